// The nRF52840's POWER and CLOCK, which share an address: the slow clock starts at once, and RESETREAS outlasts a reset.
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.Timers;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class PowerAndClock : IDoubleWordPeripheral, IKnownSize
    {
        public PowerAndClock(NRF52840_Watchdog watchdog)
        {
            watchdog.LimitReached += () =>
            {
                resetCauses |= ResetByWatchdog;
                WatchdogResets++;
            };
        }

        public int WatchdogResets { get; private set; }

        public long Size => 0x1000;

        public void Reset()
        {
            slowClockStarted = 0;
        }

        public uint ReadDoubleWord(long offset)
        {
            switch(offset)
            {
            case LfclkStarted: return slowClockStarted;
            case ResetReas: return resetCauses;
            default: return 0;
            }
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            switch(offset)
            {
            case LfclkStart: slowClockStarted |= value; break;
            case LfclkStarted: slowClockStarted = value; break;
            case ResetReas: resetCauses &= ~value; break;
            }
        }

        private const long LfclkStart = 0x008, LfclkStarted = 0x104, ResetReas = 0x400;
        private const uint ResetByWatchdog = 1 << 1;

        private uint slowClockStarted;
        private uint resetCauses;
    }
}
