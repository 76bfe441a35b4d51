using System.Numerics;
using Tracking.Engine.Numerics;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Numerics;

public class Symmetric3Tests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1e-4f, 1e-7f, 1e-7f)]
    [InlineData(3e-6f, 2e-6f, 1e-6f)]
    public void KnownAxesComeBackAndTheInverseUndoesTheMatrix(float greatest, float middle, float least)
    {
        Random random = new(1);
        for (int trial = 0; trial < 20; trial++)
        {
            Quaternion turn = random.Rotation();
            Vector3[] axes =
                Array.ConvertAll([Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ], axis => Vector3.Transform(axis, turn));
            Symmetric3 matrix = greatest * Symmetric3.Outer(axes[0]) + middle * Symmetric3.Outer(axes[1])
                + least * Symmetric3.Outer(axes[2]);
            PrincipalAxes found = matrix.Decompose();
            Vector3 probe = random.UnitVector();

            Assert.Equal(greatest, found.Greatest, 1e-3f * greatest);
            Assert.Equal(middle, found.Middle, 1e-2f * middle);
            Assert.Equal(least, found.Least, 1e-2f * least);
            Assert.InRange(Vector3.Distance(matrix * axes[0], greatest * axes[0]), 0, 1e-5f * greatest);
            Assert.InRange(Vector3.Distance(matrix.Inverse() * (matrix * probe), probe), 0, 1e-3f);
        }
    }
}
