using System.Buffers;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Training.Interactions;

namespace Tracking.Engine.Tests;

public class AllocationTests
{
    /// <summary>What still allocates is the frame's own state, which the window keeps, and the refined frame.</summary>
    [Fact]
    public void ALiveFrameKeepsToItsBudget()
    {
        const int Calibrated = 310, Frames = 60, Budget = 16_000;
        HeldObject load = HeldObject.Bottle;
        using Refiner refiner = new();
        refiner.AddObject(HeldObject.ObjectId, load.Mesh().Prepare());
        RefinedFrame refined = new();
        int Push(int first, int count) => Enumerable.Range(first, count).Count(i =>
        {
            refiner.Push(load[i]);
            return refiner.TryRead(refined);
        });
        Push(0, Calibrated);

        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(Frames, Push(Calibrated, Frames));

        Assert.InRange((GC.GetAllocatedBytesForCurrentThread() - before) / Frames, 0, Budget);
    }

    [Fact]
    public void ACheckpointKeepsToItsBudget()
    {
        const int Calibrated = 400, Budget = 100_000;
        using Refiner refiner = new();
        refiner.AddObject(HeldObject.ObjectId, HeldObject.Bottle.Mesh().Prepare());
        RefinedFrame refined = new();
        for (int i = 0; i < Calibrated; i++)
        {
            refiner.Push(HeldObject.Bottle[i]);
            refiner.TryRead(refined);
        }

        ArrayBufferWriter<byte> checkpoint = new();
        refiner.Save(checkpoint);
        Assert.InRange(checkpoint.WrittenCount, 0, Budget);
    }
}
