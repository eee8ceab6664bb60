// The nRF52840's POWER and CLOCK, which share an address: the slow clock starts at once, and RESETREAS outlasts a reset.
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.Timers;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class PowerAndClock : IDoubleWordPeripheral, IKnownSize
    {
        public PowerAndClock(NRF52840_Watchdog watchdog, Saadc saadc)
        {
            this.saadc = saadc;
            watchdog.LimitReached += () =>
            {
                ResetCauses |= ResetByWatchdog;
                WatchdogResets++;
            };
        }

        public int WatchdogResets { get; private set; }

        public uint ResetCauses { get; set; }

        public uint DebugPortKey { get; private set; } // 0x5a opens the port, until the next reset

        public long Size => 0x1000;

        public void Reset()
        {
            slowClockStarted = DebugPortKey = 0;
        }

        public uint ReadDoubleWord(long offset)
        {
            switch(offset)
            {
            case LfclkStarted: return slowClockStarted;
            case ResetReas: return ResetCauses;
            case MainRegStatus: return saadc.CellMv > 0 ? 1u : 0u;
            default: return 0;
            }
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            switch(offset)
            {
            case LfclkStart: slowClockStarted |= value; break;
            case LfclkStarted: slowClockStarted = value; break;
            case ResetReas: ResetCauses &= ~value; break;
            case ApprotectDisable: DebugPortKey = value; break;
            }
        }

        private const long LfclkStart = 0x008, LfclkStarted = 0x104, ResetReas = 0x400;
        private const long ApprotectDisable = 0x558, MainRegStatus = 0x640;
        private const uint ResetByWatchdog = 1 << 1;

        private uint slowClockStarted;
        private readonly Saadc saadc;
    }
}
