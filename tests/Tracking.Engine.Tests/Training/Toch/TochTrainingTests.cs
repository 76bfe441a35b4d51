using TorchSharp;
using Tracking.Training.Toch;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Training.Toch;

public sealed class TochTrainingTests
{
    [Fact]
    public void TheLossIsEquationsThreeAndFourWorkedByHand()
    {
        // One point in contact with an error of 1 along its normal, one 3 away with an error of 2 across it, and one
        // with no hit.
        using var scope = NewDisposeScope();
        Tensor labels = tensor(new float[,,]
        {
            { { 0, 0, 1, 0, 0, 1, 1, 0 }, { 2, 0, 0, 0, 1, 0, 1, 3 }, { 0, 0, 0, 0, 0, 0, 0, 0 } },
        });
        Tensor moves = tensor(new float[,,] { { { 0, 0, 0 }, { 0, 0, 0 }, { 9, 9, 9 } } });

        float loss = TochLoss.Of(moves, tensor(new float[,] { { 1, 2, 9 } }), labels).ToSingle();

        double distance = 2 / (1 + Math.Exp(-1)), slide = 0.5 * 4;
        double indicator = 0.3 * (Math.Log(1 + Math.Exp(-1)) + Math.Log(1 + Math.Exp(2)));
        Assert.Equal((distance + slide + indicator) / 2, loss, 1e-5);
    }
}
