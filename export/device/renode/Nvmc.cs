// The nRF52840's flash controller. An erase halts the core; a write only clears bits; each needs its mode.
//
// Renode's flash is plain memory, whose writes cannot be caught without slowing every read. So it is compared with a
// copy, and what the chip would not have done is undone and counted. To compare all of it for each word would be slow:
// a change of mode looks only at the page that is being written, and an erase or a reset at every page.
using System;
using System.Linq;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.Memory;
using Antmicro.Renode.Time;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class Nvmc : IDoubleWordPeripheral, IKnownSize
    {
        public Nvmc(MappedMemory flash, CortexM cpu)
        {
            this.flash = flash;
            this.cpu = cpu;
        }

        // Bytes and erases in the wrong mode, and bytes that would have had a bit set.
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
            CheckAllPages();
            mode = ReadMode;
        }

        public uint ReadDoubleWord(long offset)
        {
            switch(offset)
            {
            case Ready: return 1; // the core runs only when it is
            case Config: return mode;
            default: return 0;
            }
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            if(offset == Config)
            {
                CheckLatestWrite();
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
            CheckAllPages();
            flash.WriteBytes(address, Enumerable.Repeat((byte)0xff, PageBytes).ToArray());
            Guard(guardedStart, known.Length);
            cpu.SkipTime(TimeInterval.FromMilliseconds(EraseMs));
        }

        private void CheckAllPages()
        {
            for(var start = 0; start < known.Length; start += PageBytes)
            {
                CheckPage(start);
            }
        }

        // A write lies on the page of the last one, or else most likely on the next.
        private void CheckLatestWrite()
        {
            var reach = mode == WriteMode ? known.Length : PageBytes;
            for(var distance = 0; distance < reach; distance += PageBytes)
            {
                var start = (writtenPage + distance) % known.Length;
                if(CheckPage(start))
                {
                    writtenPage = start;
                    return;
                }
            }
        }

        // Returns whether it had changed.
        private bool CheckPage(int start)
        {
            flash.ReadBytes(guardedStart + start, PageBytes, page, 0);
            if(page.AsSpan().SequenceEqual(known.AsSpan(start, PageBytes)))
            {
                return false;
            }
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
            return true;
        }

        private const long Ready = 0x400, Config = 0x504, ErasePage = 0x508;
        private const uint ReadMode = 0, WriteMode = 1, EraseMode = 2;
        private const int PageBytes = 4096, EraseMs = 85;

        private readonly MappedMemory flash;
        private readonly CortexM cpu;
        private readonly byte[] page = new byte[PageBytes];
        private byte[] known = new byte[0]; // what the guarded range held at the last check
        private long guardedStart;
        private int writtenPage; // its start, within that range
        private uint mode;
    }
}
