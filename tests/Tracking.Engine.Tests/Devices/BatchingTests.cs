using System.Collections.Concurrent;
using System.Numerics;
using TorchSharp;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Templates;
using Tracking.Engine.Tests.Hands;
using Tracking.Torch.Devices;
using Tracking.Torch.Skins;
using Tracking.Torch.Toch;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Devices;

public sealed class BatchingTests
{
    private const int Callers = 3, Frames = 10;

    /// <summary>With so long a wait, only a full batch runs.</summary>
    private static readonly DeviceSettings Joined = new(CPU, Callers, TimeSpan.FromMinutes(1));

    [Fact]
    public void OnlyCallsOfOneShapeAreJoinedAndEachGetsItsOwnResult()
    {
        ConcurrentBag<int[]> batches = [];
        Batcher<int, int, int> batcher = new("test", Joined, (_, calls) =>
        {
            batches.Add([.. calls.Order()]);
            return [.. calls.Select(call => call * call)];
        });

        Assert.Equal([0, 1, 4, 9, 16, 25], Together(2 * Callers, i => batcher.Run(i % 2, i)));
        Assert.Equal([[0, 2, 4], [1, 3, 5]], batches.OrderBy(batch => batch[0]));
    }

    [Fact]
    public void ALoneCallRunsOnceItsWaitIsOver()
    {
        Batcher<int, int, int> batcher =
            new("test", Joined with { MaxWait = TimeSpan.FromMilliseconds(1) }, (_, calls) => [calls.Count]);
        Assert.Equal(1, batcher.Run(0, 0));
    }

    [Fact]
    public void AFailedBatchFailsEveryCaller()
    {
        Batcher<int, int, int> batcher =
            new("test", Joined, (_, _) => throw new InvalidOperationException());
        Assert.All(
            Together(Callers, i => Record.Exception(() => batcher.Run(0, i))),
            error => Assert.IsType<InvalidOperationException>(error));
    }

    [Fact]
    public void BatchedNetworksAgreeWithLoneOnes()
    {
        TrainedNetworks batched = TorchDevices.Batched(RefinerModels.Shipped, "cpu", Callers, Joined.MaxWait).Networks;
        Solid box = new(Scenes.Box(new Vector3(0.06f)));
        float[] Outputs(TrainedNetworks models, int caller)
        {
            TochFrame[] window = [.. Enumerable.Range(0, Frames).Select(i => models.Toch.Encode(
                Scenes.Relaxed(new(new(0.005f * caller, -0.1f, 0.001f * i - 0.075f), Quaternion.Identity)),
                box,
                mirrored: false))];
            ContactTarget[] contacts = [.. models.Toch.Denoise(window, 5..).SelectMany(frame => frame)];
            Assert.NotEmpty(contacts);

            (JointAngles[] angles, JointAngles[] trust) = Motion(caller);
            var targets = new JointAngles[Frames];
            double[] times = [.. Enumerable.Range(0, Frames).Select(i => i / 30.0)];
            models.TravelNet.Propose(times, angles, trust, targets, new bool[Frames]);
            return [.. contacts.Select(contact => contact.Position.Z), .. targets.Select(pose => pose[7])];
        }

        foreach ((int caller, float[] outputs) in Together(Callers, caller => Outputs(batched, caller)).Index())
        {
            Assert.Equal(Outputs(TrainedNetworks.Shipped, caller), outputs, (a, b) => MathF.Abs(a - b) < 1e-4f);
        }
    }

    [Fact]
    public void BatchedSkinsAgreeWithLoneOnes()
    {
        HaloSkin batched = TorchDevices.Batched(RefinerModels.Shipped, "cpu", Callers, Joined.MaxWait).Networks.Skin;
        static Vector3[] Keypoints(int caller) =>
            new PosedHand(HandShape.Default.Scaled(0.9f + 0.1f * caller), Postures.Idle(new Random(caller))).Keypoints;

        foreach ((int caller, TriangleMesh skin) in Together(Callers, i => batched.MeshOf(Keypoints(i))).Index())
        {
            Assert.Equal(
                TrainedNetworks.Shipped.Skin.MeshOf(Keypoints(caller)).Vertices,
                skin.Vertices,
                (a, b) => Vector3.Distance(a, b) < 2e-6f);
        }
    }

    [Fact]
    public void TheSkinLeavesNoTensorOnTheCpu()
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        using HaloNetwork halo = HaloNetwork.Load(WeightFile.Shipped(HaloModel.ModelName)).to(META);
        (SkinTemplate template, SkinAnchors anchors) = (TestHands.Halo.Template, TestHands.Halo.Anchors);
        (Vector3[], Vector3[]) hand = (template.Keypoints, [.. anchors.Vertices.Select(i => template.Vertices[i])]);

        Tensor distances = BatchedHalo.Distances(halo, BatchedHalo.PartsOf(anchors), [hand, hand], META);

        Assert.Equal((DeviceType.META, 2L * anchors.Vertices.Length), (distances.device_type, distances.numel()));
    }

    /// <summary>The META device computes nothing, but like a GPU it refuses a tensor left on the CPU.</summary>
    [Fact]
    public void TheNetworksLeaveNoTensorOnTheCpu()
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        using TochNetwork toch = TochNetwork.Load(WeightFile.Shipped(TochPrior.ModelName)).to(META);
        FieldWindow window = new(
            new float[Frames * TochLayout.CodeSize], new float[Frames * FieldFeatures.PerStep],
            new float[FieldFeatures.PerFrame]);
        (Tensor moves, Tensor confidences) = BatchedToch.Decode(toch, new(Frames, 4, 1), [window, window]);

        using TravelNetwork travelNet = TravelNetwork.Load(WeightFile.Shipped(TravelNetPrior.ModelName)).to(META);
        (JointAngles[] angles, JointAngles[] trust) = Motion(0);
        (Tensor description, Tensor couplings, Tensor attention) = travelNet.Encoder.Describe([new(angles, trust)]);
        Tensor poses = description.select(1, 0).contiguous();
        bool[] keys = [.. Enumerable.Range(0, Frames).Select(i => i % 3 == 0)];

        Assert.All(
            [
                BatchedToch.Encode(toch, [window.Fields.ToArray()]), moves, confidences, couplings,
                travelNet.MeanShift.Shift(poses, attention).Nearest, travelNet.Travel(poses, keys),
            ],
            output => Assert.Equal(DeviceType.META, output.device_type));
        Assert.ThrowsAny<Exception>(() => toch.Encode(zeros(1, Anchors.Count, FieldFeatures.PerPoint)));
    }

    private static (JointAngles[] Angles, JointAngles[] Trust) Motion(int seed)
    {
        Random random = new(seed);
        JointAngles[] angles = new JointAngles[Frames], trust = new JointAngles[Frames];
        for (int i = 0; i < Frames * Anatomy.Angles; i++)
        {
            (int frame, int angle) = Math.DivRem(i, Anatomy.Angles);
            angles[frame][angle] = HandPose.Relaxed.Angles[angle] + 0.01f * seed * frame + random.Range(0, 0.03f);
            trust[frame][angle] = 1;
        }

        return (angles, trust);
    }

    private static T[] Together<T>(int count, Func<int, T> work)
    {
        Task<T>[] threads = [.. Enumerable.Range(0, count).Select(i => Task.Factory.StartNew(
            () => work(i), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
        return Task.WhenAll(threads).GetAwaiter().GetResult();
    }
}
