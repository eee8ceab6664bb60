// `uart Receive "00ff"` gives a UART those bytes, where Renode's own command takes one at a time.
using Antmicro.Renode.Peripherals.UART;

namespace Antmicro.Renode.Peripherals.Headset
{
    public static class UartInput
    {
        public static void Receive(this IUART uart, string hex)
        {
            for(var i = 0; i < hex.Length; i += 2)
            {
                uart.WriteChar(System.Convert.ToByte(hex.Substring(i, 2), 16));
            }
        }
    }
}
