// TI's ADS1299, after its data sheet SBAS499, with its START pin low. GPIO 0 is CS, and GPIO 1 is RESET.
//
// The electrodes are a file with a record for each sample at 250 Hz: eight float32 in µV, then a byte of the P inputs
// that are off and one of the N inputs. It plays from the first start that measures no impedance, also while the chip
// does not convert, as an infant would. Before that and after its end the inputs are at 0 µV.
using System;
using System.IO;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.SPI;
using Antmicro.Renode.Peripherals.Timers;

namespace Antmicro.Renode.Peripherals.Headset
{
    public class Ads1299 : ISPIPeripheral, IGPIOReceiver
    {
        public Ads1299(IMachine machine)
        {
            this.machine = machine;
            conversions = new LimitTimer(machine.ClockSource, 1000000000, this, "conversions", eventEnabled: true);
            conversions.LimitReached += Convert;
            SetAllKilohms(5);
            ResetChip();
        }

        public GPIO DataReady { get; } = new GPIO(); // low when it is

        public int ClockErrorPpm { get; set; } // above 0 it is fast

        public int ChipId { get; set; } = 0x3e; // from the next reset on. Its last two bits say 4, 6 or 8 channels

        public int FramesToGarble { get; set; } // so many from now on are read one bit out of step

        public int FramesRead { get; private set; }

        public int FramesLost { get; private set; } // not read to their end before the next

        public int Position { get; private set; } // the records that had been played at the last conversion

        public bool Powered
        {
            get => isPowered;
            set
            {
                isPowered = value;
                poweredAtS = NowS;
                ResetChip();
            }
        }

        public void Play(string path)
        {
            electrodes = File.OpenRead(path);
        }

        public void SetKilohms(int channel, double positive, double negative)
        {
            kilohms[channel] = (positive, negative);
        }

        public void SetAllKilohms(double each) => Array.Fill(kilohms, (each, each));

        public int Register(int address) => registers[address];

        // A reset of the microcontroller does not reach it.
        public void Reset() { }

        public void FinishTransmission() { }

        public void OnGPIO(int number, bool isHigh)
        {
            if(number == ChipSelectPin)
            {
                isSelected = !isHigh;
                command = 0;
            }
            else if(number == ResetPin)
            {
                isHeldInReset = !isHigh;
                ResetChip();
                wasResetInTime = isHigh && NowS - poweredAtS >= PowerOnClocks / ClockHz;
            }
        }

        public byte Transmit(byte input)
        {
            if(!isPowered || !isSelected || isHeldInReset || !wasResetInTime)
            {
                return 0;
            }
            DataReady.Set(true);
            if(command != 0)
            {
                return AccessRegisters(input);
            }
            var output = isContinuous ? NextFrameByte() : (byte)0;
            Decode(input);
            return output;
        }

        // ---- Commands ----

        private void ResetChip()
        {
            Array.Clear(registers, 0, registers.Length);
            registers[Id] = (byte)ChipId;
            frame = new byte[3 * (1 + Math.Min(Channels, 4 + 2 * (ChipId & 3)))];
            hasMeasured = false;
            registers[Config1] = 0x96;
            registers[Config2] = 0xc0;
            registers[Config3] = 0x60;
            registers[Gpio] = 0x0f;
            for(var channel = 0; channel < FittedChannels; channel++)
            {
                registers[Ch1Set + channel] = 0x61;
            }
            isContinuous = true;
            wasResetInTime = false;
            command = 0;
            frameBytesRead = frame.Length;
            conversions.Enabled = false;
            DataReady.Set(true);
        }

        private void Decode(byte input)
        {
            if(input == Sdatac)
            {
                isContinuous = false;
            }
            else if(isContinuous)
            {
                return; // SDATAC must come before any other command
            }
            else if(input == Rdatac)
            {
                isContinuous = true;
            }
            else if(input == Start)
            {
                conversions.Limit = (ulong)Math.Round(1e9 * PeriodClocks / ClockHz);
                conversions.ResetValue();
                conversions.Enabled = true;
                periodsToSettle = SettlingPeriods;
            }
            else if(input == Stop)
            {
                conversions.Enabled = false;
            }
            else if((input & ~AddressMask) == Rreg || (input & ~AddressMask) == Wreg)
            {
                command = input & ~AddressMask;
                address = input & AddressMask;
                registersLeft = 0;
            }
        }

        // The bytes after RREG or WREG: the number of registers less one, and then a byte for each.
        private byte AccessRegisters(byte input)
        {
            if(registersLeft == 0)
            {
                registersLeft = (input & AddressMask) + 1;
                return 0;
            }
            var exists = address < registers.Length && (address < Ch1Set + FittedChannels || address >= Ch1Set + Channels);
            var output = exists && command == Rreg ? registers[address] : (byte)0;
            if(exists && command == Wreg && address != Id && address != LoffStatP && address != LoffStatN)
            {
                if(address == Config3 && (registers[Config3] & ReferenceOn) == 0)
                {
                    referenceOnAtS = NowS;
                }
                registers[address] = input;
            }
            address++;
            if(--registersLeft == 0)
            {
                command = 0;
            }
            return output;
        }

        // ---- Frames ----

        private void Convert()
        {
            if(--periodsToSettle > 0)
            {
                return;
            }
            hasMeasured |= IsExciting;
            firstConversionS = firstConversionS ?? (hasMeasured ? (double?)null : NowS);
            conversionCount++;
            var record = new byte[RecordBytes];
            if(firstConversionS != null)
            {
                Position = (int)Math.Round((NowS - firstConversionS.Value) * ClockHz / RecordClocks) + 1;
                electrodes.Position = (long)(Position - 1) * RecordBytes;
                electrodes.Read(record, 0, RecordBytes);
            }
            if(frameBytesRead < frame.Length && firstConversionS != null)
            {
                FramesLost++;
            }
            FillFrame(record);
            frameBytesRead = 0;
            DataReady.Set(true); // if the last frame was not read, it rises briefly
            DataReady.Set(false);
        }

        private void FillFrame(byte[] record)
        {
            var comparators = (registers[Config4] & ComparatorsOn) != 0 ? 0xff : 0;
            registers[LoffStatP] = (byte)(record[4 * Channels] & registers[LoffSensP] & comparators);
            registers[LoffStatN] = (byte)(record[4 * Channels + 1] & registers[LoffSensN] & comparators);
            var shift = FramesToGarble > 0 ? 1 : 0;
            FramesToGarble -= shift;
            SetWord(0, (0xc00000 | registers[LoffStatP] << 12 | registers[LoffStatN] << 4) << shift);
            for(var channel = 0; channel < FittedChannels; channel++)
            {
                var inputUv = BitConverter.ToSingle(record, 4 * channel) + (IsExciting ? ExcitedUv(channel, record) : 0);
                SetWord(1 + channel, Counts(registers[Ch1Set + channel], inputUv) << shift);
            }
        }

        // A square wave of 6 nA each way, at an eighth of the rate, through the chip's filter: three means of a period.
        private double ExcitedUv(int channel, byte[] record)
        {
            const int Steps = 16, Turn = 8 * Steps;
            double Across(int senses, int offs, double own) => (senses >> channel & 1) * ((offs >> channel & 1) == 1 ? 1e9 : own);
            var sum = 0;
            for(var k = 0; k < Steps * Steps * Steps; k++)
            {
                var at = conversionCount % 8 * Steps + k % Steps + k / Steps % Steps + k / (Steps * Steps) + 5;
                sum += at % Turn < Turn / 2 ? 1 : -1;
            }
            var total = Across(registers[LoffSensP], record[4 * Channels], kilohms[channel].Item1)
                + Across(registers[LoffSensN], record[4 * Channels + 1], kilohms[channel].Item2);
            return 6 * total * sum / (Steps * Steps * Steps);
        }

        private int Counts(byte setting, double inputUv)
        {
            var hasReference = (registers[Config3] & ReferenceOn) != 0 && NowS - referenceOnAtS >= ReferenceStartS;
            if(!hasReference || (setting & (PoweredDown | InputMask)) != 0)
            {
                return 0;
            }
            var counts = Math.Round(inputUv * Gains[setting >> 4 & 7] / ReferenceUv * FullScale);
            return (int)Math.Max(-FullScale, Math.Min(FullScale - 1, counts));
        }

        private void SetWord(int index, int word)
        {
            frame[3 * index] = (byte)(word >> 16);
            frame[3 * index + 1] = (byte)(word >> 8);
            frame[3 * index + 2] = (byte)word;
        }

        private byte NextFrameByte()
        {
            if(frameBytesRead == frame.Length)
            {
                return 0;
            }
            if(frameBytesRead == frame.Length - 1 && firstConversionS != null)
            {
                FramesRead++;
            }
            return frame[frameBytesRead++];
        }

        private bool IsExciting => registers[Loff] == Ac6NaAt31Hz;

        private int FittedChannels => frame.Length / 3 - 1;

        private double NowS => machine.ClockSource.CurrentValue.TotalSeconds;

        private double ClockHz => 2048000 * (1 + ClockErrorPpm / 1e6);

        private int PeriodClocks => 128 << (registers[Config1] & 7);

        private const int Channels = 8, RecordBytes = 4 * Channels + 2, RecordClocks = 8192;
        private const int ChipSelectPin = 0, ResetPin = 1;
        private const int Start = 0x08, Stop = 0x0a, Rdatac = 0x10, Sdatac = 0x11, Rreg = 0x20, Wreg = 0x40;
        private const int AddressMask = 0x1f;
        private const int Id = 0x00, Config1 = 0x01, Config2 = 0x02, Config3 = 0x03, Ch1Set = 0x05, LoffSensP = 0x0f,
                          LoffSensN = 0x10, LoffStatP = 0x12, LoffStatN = 0x13, Gpio = 0x14, Config4 = 0x17;
        private const int Loff = 0x04, Ac6NaAt31Hz = 0x02;
        private const int ReferenceOn = 0x80, ComparatorsOn = 0x02, PoweredDown = 0x80, InputMask = 0x07;
        private const int PowerOnClocks = 1 << 18, SettlingPeriods = 4, FullScale = 1 << 23;
        private const double ReferenceUv = 4.5e6, ReferenceStartS = 0.15;
        private static readonly int[] Gains = { 1, 2, 4, 6, 8, 12, 24, 0 };

        private readonly IMachine machine;
        private readonly LimitTimer conversions;
        private readonly byte[] registers = new byte[Config4 + 1];
        private readonly (double, double)[] kilohms = new (double, double)[Channels];
        private byte[] frame;
        private Stream electrodes = Stream.Null;
        private bool hasMeasured; // since its last reset
        private int conversionCount;
        private bool isPowered = true, isSelected = true, isHeldInReset = true;
        private bool isContinuous; // in RDATAC
        private bool wasResetInTime; // tPOR or more after its power came. Until then it answers nothing
        private int command; // RREG or WREG while one is under way, else 0
        private int address, registersLeft, frameBytesRead, periodsToSettle;
        private double poweredAtS, referenceOnAtS;
        private double? firstConversionS;
    }
}
