// Following a monitor, and its alarm. A page that has lost its monitor says so, since all on it is then out of date.

import { savedCount } from "./correcting.js";
import { showFrom } from "./moving.js";
import { askState, NoAnswer } from "./server.js";
import { byId, changed, state } from "./state.js";

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const STALLED_S = 15; // the server answers, but the monitor has not moved
const [BEEP_HZ, BEEP_S] = [880, 0.25];

let audio = null;
let whyLost = "";

/** The latest reason that is on the screen, which is all that the user can acknowledge. */
export const shownAlarm = () => Number(byId("alarm").dataset.number);

/** A browser makes no sound before the user has asked for it. */
export function setSound(isOn) {
  audio?.close();
  audio = isOn ? new AudioContext() : null;
  beep();
}

function beep() {
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: BEEP_HZ });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + BEEP_S);
}

export function drawAlarm() {
  const { alarms, alarm_text } = state.about;
  byId("alarm").hidden = !alarms.length;
  byId("alarm").dataset.number = alarms.at(-1)?.number ?? 0;
  byId("alarm-text").textContent = `ALARM: ${alarm_text}`;
  const since = state.lostSince?.toLocaleTimeString([], { hourCycle: "h23" });
  byId("lost").hidden = !since;
  byId("lost").textContent = `${whyLost} Nothing here is newer than ${since}.`;
  document.body.classList.toggle("is-lost", Boolean(since));
}

/** `begin` is given the state of a monitor that has been started again. */
export async function follow(begin) {
  let heardAt = new Date();
  while (state.about.is_live) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const savedBefore = savedCount;
    try {
      const about = await askState(PATIENCE_MS);
      heardAt = new Date(Date.now() - 1000 * about.age_s);
      whyLost = about.age_s > STALLED_S ? "The monitor has stalled." : "";
      if (about.key !== state.about.key) begin(about);
      else if (savedBefore === savedCount) state.about = about;
    } catch (error) {
      whyLost = error instanceof NoAnswer ? "The monitor does not answer." : error.message;
    }
    state.lostSince = whyLost ? heardAt : null;
    if (state.about.alarms.length || state.lostSince) beep();
    if (state.isFollowing) showFrom(Infinity);
    else changed();
  }
}
