// The nRF52840's flash controller. An erase halts the core; a write only clears bits; each needs its mode.
//
// Renode's flash is plain memory, whose writes cannot be caught without slowing every read. So whenever the mode
// changes, the flash is compared with a copy, and what the chip would not have done is undone and counted.
using System;
using System.Linq;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.Memory;
using Antmicro.Renode.Peripherals.Timers;
using Antmicro.Renode.Time;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class Nvmc : IDoubleWordPeripheral, IKnownSize
    {
        public Nvmc(IMachine machine, MappedMemory flash, ICPU cpu)
        {
            this.flash = flash;
            this.cpu = cpu;
            erasing = new LimitTimer(machine.ClockSource, 1000, this, "erasing", EraseMs, workMode: WorkMode.OneShot,
                                     eventEnabled: true);
            erasing.LimitReached += () => cpu.IsHalted = false;
        }

        // Writes and erases in the wrong mode, and writes that would have set a bit.
        public int Violations { get; private set; }

        public long Size => 0x1000;

        // Call it once the flash is loaded. Writes outside this range are not checked.
        public void Guard(long start, int size)
        {
            guardedStart = start;
            known = flash.ReadBytes(start, size);
        }

        public void Reset()
        {
            CheckWrites();
            mode = ReadMode;
            if(erasing.Enabled)
            {
                cpu.IsHalted = false;
            }
            erasing.Reset();
        }

        public uint ReadDoubleWord(long offset)
        {
            switch(offset)
            {
            case Ready: return erasing.Enabled ? 0u : 1u;
            case Config: return mode;
            default: return 0;
            }
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            if(offset == Config)
            {
                CheckWrites();
                mode = value;
            }
            else if(offset == ErasePage)
            {
                Erase(value);
            }
        }

        private void Erase(long address)
        {
            if(mode != EraseMode || address % PageBytes != 0)
            {
                Violations++;
                return;
            }
            CheckWrites();
            flash.WriteBytes(address, Enumerable.Repeat((byte)0xff, PageBytes).ToArray());
            Guard(guardedStart, known.Length);
            erasing.Value = EraseMs;
            erasing.Enabled = true;
            cpu.IsHalted = true;
        }

        private void CheckWrites()
        {
            for(var start = 0; start < known.Length; start += PageBytes)
            {
                flash.ReadBytes(guardedStart + start, PageBytes, page, 0);
                if(!page.AsSpan().SequenceEqual(known.AsSpan(start, PageBytes)))
                {
                    CheckPage(start);
                }
            }
        }

        private void CheckPage(int start)
        {
            for(var i = 0; i < PageBytes; i++)
            {
                if(mode == WriteMode)
                {
                    known[start + i] &= page[i];
                }
                if(page[i] != known[start + i])
                {
                    flash.WriteByte(guardedStart + start + i, known[start + i]);
                    Violations++;
                }
            }
        }

        private const long Ready = 0x400, Config = 0x504, ErasePage = 0x508;
        private const uint ReadMode = 0, WriteMode = 1, EraseMode = 2;
        private const int PageBytes = 4096, EraseMs = 85;

        private readonly MappedMemory flash;
        private readonly ICPU cpu;
        private readonly LimitTimer erasing;
        private readonly byte[] page = new byte[PageBytes];
        private byte[] known = new byte[0]; // what the guarded range held at the last check
        private long guardedStart;
        private uint mode;
    }
}
