using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tracking.Engine.Numerics;

/// <summary>Memory that starts on a cache line. A vector across two lines takes twice as long to load.</summary>
internal static class Aligned
{
    public const int Line = 64;

    /// <summary>Zeros that the garbage collector never moves.</summary>
    public static ArraySegment<T> Allocate<T>(int length)
        where T : unmanaged
    {
        T[] room = GC.AllocateArray<T>(length + Line / Unsafe.SizeOf<T>(), pinned: true);
        return new(room, FirstOnLine<T>(room), length);
    }

    /// <summary>All but one line's worth of some memory. It stays aligned for as long as it is not moved.</summary>
    public static Span<T> Within<T>(Span<T> room)
        where T : unmanaged
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(room);
        return MemoryMarshal.Cast<byte, T>(bytes.Slice(FirstOnLine(bytes), bytes.Length - Line));
    }

    /// <summary>The index of the first item that now starts a line.</summary>
    public static int FirstOnLine<T>(Span<T> room) =>
        (-(int)Unsafe.ByteOffset(ref Unsafe.NullRef<T>(), ref room[0]) & (Line - 1)) / Unsafe.SizeOf<T>();
}
