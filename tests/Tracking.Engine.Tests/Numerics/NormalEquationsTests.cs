using System.Numerics;
using Tracking.Engine.Numerics;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Numerics;

[Trait("Code", "Vector")]
public class NormalEquationsTests
{
    [Theory]
    [InlineData(1, 3)]
    [InlineData(40, 3)]
    [InlineData(90, 37)]
    public void StepMatchesADenseSolve(int size, int band)
    {
        Random random = new(size);
        NormalEquations equations = new();
        equations.Reset(size, band);
        double[,] jacobian = new double[4 * size, size];
        double[] residuals = new double[4 * size];
        for (int row = 0; row < residuals.Length; row++)
        {
            int[] unknowns = [.. new[] { row / 4, row / 4 - random.Next(1, band + 1) }.Where(unknown => unknown >= 0)];
            float[] slopes = [random.Range(1, 2), random.Range(-1, 1)];
            float residual = random.Range(-1, 1);
            equations.Add(residual, unknowns, slopes, Loss.Square(0.5f));
            residuals[row] = residual;
            foreach ((int unknown, float slope) in unknowns.Zip(slopes))
            {
                jacobian[row, unknown] = slope;
            }
        }

        using var scope = NewDisposeScope();
        Tensor j = tensor(jacobian);
        double[] expected = linalg.solve(j.T.mm(j), -j.T.mv(tensor(residuals))).data<double>().ToArray();
        Assert.Equal(expected, equations.Solve().ToArray(), (a, b) => Math.Abs(a - b) < 1e-6);
    }

    [Theory]
    [InlineData(13, 12)]
    [InlineData(90, 37)]
    [InlineData(600, 599)]
    public void VectorResidualsGiveTheStepOfADenseSolve(int size, int band)
    {
        Random random = new(size);
        (NormalEquations equations, Jacobian columns) = (new(), new());
        equations.Reset(size, band);
        double[,] jacobian = new double[6 * size, size];
        double[] residuals = new double[6 * size];
        for (int row = 0; row < residuals.Length; row += 3)
        {
            Vector3 residual = random.GaussianVector(1);
            (residuals[row], residuals[row + 1], residuals[row + 2]) = (residual.X, residual.Y, residual.Z);
            columns.Clear();
            int[] back = [random.Next(band + 1), 0, random.Next(band + 1), 1, band];
            foreach (int unknown in back.Distinct().Select(steps => row / 6 - steps).Where(unknown => unknown >= 0))
            {
                Vector3 column = random.GaussianVector(1);
                columns.Column(unknown, column);
                (jacobian[row, unknown], jacobian[row + 1, unknown]) = (column.X, column.Y);
                jacobian[row + 2, unknown] = column.Z;
            }

            equations.Add(residual, columns, Loss.Square(0.5f));
        }

        using var scope = NewDisposeScope();
        Tensor j = tensor(jacobian);
        double[] expected = linalg.solve(j.T.mm(j), -j.T.mv(tensor(residuals))).data<double>().ToArray();
        Assert.Equal(expected, equations.Solve().ToArray(), (a, b) => Math.Abs(a - b) < 1e-5);
    }
}
