// The counter of an nRF52840's RTC, at 32 768 Hz. That of Renode 1.16.1 stops after 512 s, where the chip's wraps.
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class RtcCounter : IDoubleWordPeripheral, IKnownSize
    {
        public RtcCounter(IMachine machine)
        {
            this.machine = machine;
        }

        public int SecondsToWrap { get; set; } = TurnS; // from its start. Fewer bring the wrap into a short run

        public long Size => 0x1000;

        public void Reset()
        {
            startedAtS = null;
        }

        public uint ReadDoubleWord(long offset)
        {
            if(offset != Counter || startedAtS == null)
            {
                return 0;
            }
            var seconds = NowS - startedAtS.Value + TurnS - SecondsToWrap;
            return (uint)(seconds % TurnS * ClockHz);
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            if(offset == Start && value == 1)
            {
                startedAtS = startedAtS ?? NowS;
            }
        }

        private double NowS => machine.ClockSource.CurrentValue.TotalSeconds;

        private const long Start = 0x000, Counter = 0x504;
        private const int ClockHz = 32768, TurnS = 512;

        private readonly IMachine machine;
        private double? startedAtS;
    }
}
