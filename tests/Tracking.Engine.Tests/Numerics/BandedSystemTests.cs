using Tracking.Engine.Numerics;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Numerics;

[Trait("Code", "Vector")]
public class BandedSystemTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, 1)]
    [InlineData(21, 4)]
    [InlineData(42, 62)]
    [InlineData(150, 62)]
    [InlineData(253, 77)]
    public void ASolveAgreesWithADenseOne(int size, int band)
    {
        using var scope = NewDisposeScope();
        (BandedSystem system, Tensor matrix, Tensor right) = Draw(size, band);
        double[] values = [.. right.data<double>()];

        system.Factorise();
        system.Solve(values);

        Assert.Equal([.. linalg.solve(matrix, right).data<double>()], values, Close);
    }

    [Theory]
    [InlineData(9, 5, 3)]
    [InlineData(108, 77, 36)]
    [InlineData(50, 30, 21)]
    public void APartialFactorLeavesTheSchurComplement(int size, int band, int count)
    {
        using var scope = NewDisposeScope();
        (BandedSystem system, Tensor matrix, Tensor right) = Draw(size, band);
        double[] values = [.. right.data<double>()];
        int rest = size - count;

        system.Factorise(count);
        system.SolveLower(values, count);

        Tensor complement = linalg.inv(linalg.inv(matrix).narrow(0, count, rest).narrow(1, count, rest)).contiguous();
        Tensor pull = complement.mv(linalg.solve(matrix, right).narrow(0, count, rest));
        Assert.Equal(
            [.. complement.data<double>()],
            Enumerable.Range(0, rest * rest).Select(i => system[count + i / rest, count + i % rest]),
            Close);
        Assert.Equal([.. pull.data<double>()], values[count..], Close);
    }

    [Theory]
    [InlineData(9, 5, 0, 9)]
    [InlineData(108, 37, 36, 108)]
    [InlineData(108, 37, 36, 63)]
    [InlineData(108, 37, 76, 108)]
    [InlineData(9, 5, 8, 9)]
    public void TheInverseWithinTheBandAgreesWithADenseOne(int size, int band, int first, int end)
    {
        using var scope = NewDisposeScope();
        (BandedSystem system, Tensor matrix, _) = Draw(size, band);
        double[] inverse = [.. linalg.inv(matrix).contiguous().data<double>()];

        system.Factorise();
        BandedInverse.Replace(system, first, end);

        for (int j = first; j < end; j++)
        {
            double[] column = [.. system.Column(j).ToArray().Take(end - j)];
            Assert.Equal(inverse.AsSpan(j * size + j, column.Length).ToArray(), column, Close);
        }
    }

    private static bool Close(double a, double b) => Math.Abs(a - b) < 1e-6;

    private static (BandedSystem System, Tensor Matrix, Tensor Right) Draw(int size, int band)
    {
        Random random = new(size);
        double[] numbers = [.. Enumerable.Range(0, size * (size + 1)).Select(_ => random.NextDouble())];
        Tensor drawn = tensor(numbers, [size + 1, size]);
        Tensor lower = drawn.narrow(0, 0, size).tril().triu(-band) + 4 * eye(size), matrix = lower.mm(lower.t());
        double[] entries = [.. matrix.data<double>()];
        BandedSystem system = new();
        system.Reset(size, band);
        for (int j = 0; j < size; j++)
        {
            entries.AsSpan(j * size + j, Math.Min(band + 1, size - j)).CopyTo(system.Column(j));
        }

        return (system, matrix, drawn[size]);
    }
}
