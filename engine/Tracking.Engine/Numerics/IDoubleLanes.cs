using System.Numerics;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Numerics;

/// <summary>As <see cref="Inference.ILanes{T}"/>, for the solver's double precision.</summary>
/// <typeparam name="T">The vector.</typeparam>
internal interface IDoubleLanes<T>
{
    static abstract int Count { get; }

    static abstract T All(double value);

    static abstract T Load(ref readonly double first, nuint offset);

    static abstract void Store(T value, ref double first, nuint offset);

    static abstract T Multiply(T left, T right);

    /// <summary><c>sum - left · right</c>.</summary>
    static abstract T LessProduct(T sum, T left, T right);
}

internal readonly struct WideDoubles : IDoubleLanes<Vector512<double>>
{
    public static int Count => Vector512<double>.Count;

    public static Vector512<double> All(double value) => Vector512.Create(value);

    public static Vector512<double> Load(ref readonly double first, nuint offset) =>
        Vector512.LoadUnsafe(in first, offset);

    public static void Store(Vector512<double> value, ref double first, nuint offset) =>
        value.StoreUnsafe(ref first, offset);

    public static Vector512<double> Multiply(Vector512<double> left, Vector512<double> right) => left * right;

    public static Vector512<double> LessProduct(
        Vector512<double> sum, Vector512<double> left, Vector512<double> right) =>
        Vector512.MultiplyAddEstimate(left, -right, sum);
}

internal readonly struct UsualDoubles : IDoubleLanes<Vector<double>>
{
    public static int Count => Vector<double>.Count;

    public static Vector<double> All(double value) => new(value);

    public static Vector<double> Load(ref readonly double first, nuint offset) => Vector.LoadUnsafe(in first, offset);

    public static void Store(Vector<double> value, ref double first, nuint offset) =>
        value.StoreUnsafe(ref first, offset);

    public static Vector<double> Multiply(Vector<double> left, Vector<double> right) => left * right;

    public static Vector<double> LessProduct(Vector<double> sum, Vector<double> left, Vector<double> right) =>
        Vector.MultiplyAddEstimate(left, -right, sum);
}
