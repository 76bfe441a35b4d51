using System.Runtime.InteropServices;

namespace Tracking.Formats;

/// <summary>How a binary file stores a number.</summary>
internal enum NumberType
{
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    Float16,
    Float32,
    Float64,
}

internal static class NumberTypes
{
    public static int Size(this NumberType type) => type switch
    {
        NumberType.Int8 or NumberType.UInt8 => 1,
        NumberType.Int16 or NumberType.UInt16 or NumberType.Float16 => 2,
        NumberType.Int32 or NumberType.UInt32 or NumberType.Float32 => 4,
        _ => 8,
    };

    /// <summary>Reads the number at the start of <paramref name="bytes"/>.</summary>
    public static double Read(this NumberType type, ReadOnlySpan<byte> bytes, bool bigEndian = false)
    {
        Span<byte> own = stackalloc byte[type.Size()];
        bytes[..own.Length].CopyTo(own);
        if (bigEndian == BitConverter.IsLittleEndian)
        {
            own.Reverse();
        }

        return type switch
        {
            NumberType.Int8 => (sbyte)own[0],
            NumberType.UInt8 => own[0],
            NumberType.Int16 => MemoryMarshal.Read<short>(own),
            NumberType.UInt16 => MemoryMarshal.Read<ushort>(own),
            NumberType.Int32 => MemoryMarshal.Read<int>(own),
            NumberType.UInt32 => MemoryMarshal.Read<uint>(own),
            NumberType.Int64 => MemoryMarshal.Read<long>(own),
            NumberType.Float16 => (double)MemoryMarshal.Read<Half>(own),
            NumberType.Float32 => MemoryMarshal.Read<float>(own),
            _ => MemoryMarshal.Read<double>(own),
        };
    }
}
