using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Numerics;

/// <summary>The few non-zero columns of one 3D residual's Jacobian. Scratch space: clear it, fill it, add it.</summary>
internal sealed class Jacobian
{
    // Two points, each moved by the wrist, a whole thumb and an object.
    private const int Capacity = 2 * (6 + 5 + 6);

    private readonly int[] _unknowns = new int[Capacity];
    private readonly Vector3[] _columns = new Vector3[Capacity];
    private int _count;

    public ReadOnlySpan<int> Unknowns => _unknowns.AsSpan(0, _count);

    public ReadOnlySpan<Vector3> Columns => _columns.AsSpan(0, _count);

    public Jacobian Clear()
    {
        _count = 0;
        return this;
    }

    /// <summary>
    /// Three unknowns from <paramref name="first"/> on, which map to the given columns. None may repeat.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Jacobian Block(int first, Vector3 x, Vector3 y, Vector3 z)
    {
        Span<int> unknowns = _unknowns.AsSpan(_count, 3);
        Span<Vector3> columns = _columns.AsSpan(_count, 3);
        (unknowns[0], unknowns[1], unknowns[2]) = (first, first + 1, first + 2);
        (columns[0], columns[1], columns[2]) = (x, y, z);
        _count += 3;
        return this;
    }

    /// <summary>A vector unknown that adds to the residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Jacobian Shift(int first, float gain = 1) =>
        Block(first, gain * Vector3.UnitX, gain * Vector3.UnitY, gain * Vector3.UnitZ);

    /// <summary>A small rotation, which changes the residual by <c>rotation × lever</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Jacobian Turn(int first, Vector3 lever) =>
        Block(first, new(0, -lever.Z, lever.Y), new(lever.Z, 0, -lever.X), new(-lever.Y, lever.X, 0));

    /// <summary>Maps the columns so far through a linear transform.</summary>
    public Jacobian Transform(in Matrix4x4 linear)
    {
        foreach (ref Vector3 column in _columns.AsSpan(0, _count))
        {
            column = Vector3.TransformNormal(column, linear);
        }

        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Jacobian Column(int unknown, Vector3 column)
    {
        (_unknowns[_count], _columns[_count]) = (unknown, column);
        _count++;
        return this;
    }
}
