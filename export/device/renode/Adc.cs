// As much of the nRF52840's SAADC as one reading of a cell on VDDH needs. Any other setting reads 0.
using System.Collections.Generic;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class Saadc : IDoubleWordPeripheral, IKnownSize
    {
        public Saadc(IMachine machine)
        {
            this.machine = machine;
        }

        public int CellMv { get; set; } = 4130; // 0 for a kit that is supplied on VDD

        public long Size => 0x1000;

        public void Reset() => registers.Clear();

        public uint ReadDoubleWord(long offset) => registers.TryGetValue(offset, out var value) ? value : 0;

        public void WriteDoubleWord(long offset, uint value)
        {
            registers[offset] = value;
            if(offset == Sample)
            {
                var gain = Gains[ReadDoubleWord(Config) >> 8 & 7];
                var counts = CellMv / 5.0 * gain / ReferenceMv * (256 << 2 * (int)ReadDoubleWord(Resolution));
                var isSet = ReadDoubleWord(Enable) == 1 && ReadDoubleWord(Pselp) == FifthOfVddh;
                machine.SystemBus.WriteWord(ReadDoubleWord(ResultPtr), isSet ? (ushort)System.Math.Round(counts) : (ushort)0);
            }
            if(offset <= Stop)
            {
                registers[EventOfTask[offset / 4]] = 1;
            }
        }

        private const long Sample = 0x004, Stop = 0x008, Enable = 0x500, Pselp = 0x510, Config = 0x518;
        private const long Resolution = 0x5f0, ResultPtr = 0x62c, FifthOfVddh = 0x0d, ReferenceMv = 600;
        private static readonly long[] EventOfTask = { 0x100, 0x104, 0x114 };
        private static readonly double[] Gains = { 1 / 6.0, 1 / 5.0, 1 / 4.0, 1 / 3.0, 1 / 2.0, 1, 2, 4 };

        private readonly IMachine machine;
        private readonly Dictionary<long, uint> registers = new Dictionary<long, uint>();
    }
}
