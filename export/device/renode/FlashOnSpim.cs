// An MX25R6435F on one of the nRF52840's SPIMs. GPIO 0 is CS. It is always as slow as its data sheet allows.
//
// Renode's own SPIM ends a transfer only at the next quantum, and its flash is never busy and tears no write.
using System;
using System.Collections.Generic;
using System.Linq;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class FlashOnSpim : IDoubleWordPeripheral, IKnownSize, IGPIOReceiver
    {
        public FlashOnSpim(IMachine machine)
        {
            this.machine = machine;
        }

        public bool Fitted { get; set; } = true;

        public bool IsBusy => NowS < busyUntilS;

        public int Violations { get; private set; } // commands while it is busy, and changes that are not enabled

        public long Size => 0x1000;

        public void Load(string path) => System.IO.File.ReadAllBytes(path).CopyTo(memory, 0);

        // Each bit that was being changed ends either way.
        public void CutPower()
        {
            for(var i = 0; IsBusy && i < before.Length; i++)
            {
                memory[changedAt + i] ^= (byte)((memory[changedAt + i] ^ before[i]) & random.Next(256));
            }
            busyUntilS = 0;
            isWriteEnabled = false;
        }

        // A reset of the microcontroller does not reach the flash.
        public void Reset()
        {
            registers.Clear();
            heard.Clear();
        }

        public uint ReadDoubleWord(long offset)
        {
            if(offset == End && looksLeft > 0)
            {
                looksLeft--;
                return 0;
            }
            return registers.TryGetValue(offset, out var value) ? value : 0;
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            registers[offset] = value;
            if(offset != Start)
            {
                return;
            }
            int sent = (int)ReadDoubleWord(TxdMaxCount), received = (int)ReadDoubleWord(RxdMaxCount);
            if(sent > 0)
            {
                heard.AddRange(machine.SystemBus.ReadBytes(ReadDoubleWord(TxdPtr), sent));
            }
            if(received > 0)
            {
                machine.SystemBus.WriteBytes(Enumerable.Range(0, received).Select(Answer).ToArray(), ReadDoubleWord(RxdPtr));
            }
            looksLeft = LooksPerByte * (sent + received);
            registers[End] = 1;
        }

        public void OnGPIO(int number, bool isHigh)
        {
            if(isHigh && Fitted && heard.Count > 0 && heard[0] != ReadStatus)
            {
                Obey(heard[0]);
            }
            isSelected = !isHigh;
            heard.Clear();
        }

        private byte Answer(int index)
        {
            var command = Fitted && isSelected && heard.Count > 0 ? heard[0] : 0;
            if(command == ReadStatus)
            {
                return (byte)((IsBusy ? 3 : 0) | (isWriteEnabled ? 2 : 0));
            }
            if(IsBusy)
            {
                return 0;
            }
            return command == ReadId ? Id[index % 3] : command == Read ? memory[(Address + index) % memory.Length] : (byte)0;
        }

        private void Obey(byte command)
        {
            var changes = command == PageProgram || command == SectorErase;
            if(IsBusy || (changes && !isWriteEnabled))
            {
                Violations++;
                return;
            }
            isWriteEnabled = command == WriteEnable || (isWriteEnabled && !changes);
            if(!changes)
            {
                return;
            }
            var size = command == SectorErase ? SectorBytes : PageBytes;
            changedAt = Address - Address % size;
            before = memory.AsSpan(changedAt, size).ToArray();
            busyUntilS = NowS + (command == SectorErase ? EraseS : ProgramS);
            if(command == SectorErase)
            {
                Array.Fill(memory, (byte)0xff, changedAt, size);
            }
            for(var i = 4; i < heard.Count; i++)
            {
                memory[changedAt + (Address + i - 4) % PageBytes] &= heard[i];
            }
        }

        private int Address => (heard[1] << 16 | heard[2] << 8 | heard[3]) % memory.Length;

        private double NowS => machine.ClockSource.CurrentValue.TotalSeconds;

        private const long Start = 0x010, End = 0x118, RxdPtr = 0x534, RxdMaxCount = 0x538, TxdPtr = 0x544, TxdMaxCount = 0x548;
        private const byte PageProgram = 0x02, Read = 0x03, ReadStatus = 0x05, WriteEnable = 0x06, SectorErase = 0x20, ReadId = 0x9f;
        private const int PageBytes = 256, SectorBytes = 4096;
        private const int LooksPerByte = 10; // of a loop that waits for the end. A byte takes 64 cycles
        private const double EraseS = 0.24, ProgramS = 0.01;
        private static readonly byte[] Id = { 0xc2, 0x28, 0x17 };

        private readonly IMachine machine;
        private readonly Dictionary<long, uint> registers = new Dictionary<long, uint>();
        private readonly byte[] memory = Enumerable.Repeat((byte)0xff, 8 << 20).ToArray();
        private readonly List<byte> heard = new List<byte>(); // since CS fell
        private readonly Random random = new Random(0);
        private byte[] before = new byte[0]; // what the last change began with
        private int changedAt;
        private double busyUntilS;
        private int looksLeft;
        private bool isSelected, isWriteEnabled;
    }
}
