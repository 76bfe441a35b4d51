using System.Numerics;
using Google.Protobuf;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Stored;
using Tracking.Engine.Tests.Cameras;
using Tracking.Formats.Meshes;
using Tracking.Formats.Weights;
using static Tracking.Engine.Tests.Refiners;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Checkpoints;

public class CheckpointTests
{
    private static readonly Dictionary<string, ObjectMesh> Meshes =
        new() { ["box"] = Box(new(0.2f, 0.06f, 0.04f)).Prepare() };

    [Theory]
    [InlineData(4)]
    [InlineData(null)]
    public void ARefinerRestoredAgainAndAgainGivesExactlyTheSameFrames(int? lookAhead)
    {
        InputFrame[] frames = TwoHandsOnABox();
        RefinerOptions options = new() { LookAhead = lookAhead, Surface = true };
        Refiner refiner = Start(options, Meshes);
        List<RefinedFrame> refined = [];
        foreach ((int i, InputFrame frame) in frames.Index())
        {
            refined.AddRange(refiner.Step(frame));
            refiner = i % 4 == 0 ? Refiner.Restore(refiner.Saved(), Meshes) : refiner;
        }

        refined.AddRange(refiner.Finish([]));

        List<RefinedFrame> undisturbed = Start(options, Meshes).Finish(frames);
        RefinedHand[] hands = [.. undisturbed.SelectMany(frame => frame.Hands)];
        Assert.Contains(undisturbed, frame => frame.Hands is [{ Contacts.Count: 1 }, { Contacts.Count: 1 }]);
        Assert.Contains(hands, hand => hand.Inferred != 0);
        Assert.InRange(hands.Count(hand => hand.IsKeyPose), 2, hands.Length / 2);
        Assert.Equal(undisturbed.Select(Everything), refined.Select(Everything));
    }

    [Fact]
    public void ARigRestoredBetweenItsViewsGivesExactlyTheSameFramesAndReports()
    {
        SimulatedRig rig =
            new() { Frames = 14, Noise = 2, Outliers = 0.05, Stagger = 0.015, WrongStamps = true, Dies = true };
        string Run(bool restoring)
        {
            Refiner refiner = new(new() { Rig = SimulatedRig.Rig });
            List<RefinedFrame> refined = [];
            foreach ((int i, View view) in rig.Film().SelectMany(views => views).Index())
            {
                refiner.Push(SimulatedRig.Named(view));
                refined.AddRange(refiner.ReadAll());
                refiner = restoring && i % 3 == 0 ? Refiner.Restore(refiner.Saved()) : refiner;
            }

            refined.AddRange(refiner.Finish([]));
            Assert.Equal(rig.Frames, refined.Count(frame => frame.Hands.Count == 1));
            return Everything(refined) + Everything(refiner.ReportSensors());
        }

        Assert.Equal(Run(restoring: false), Run(restoring: true));
    }

    [Fact]
    public void EveryOptionIsRestored()
    {
        RefinerOptions options = new()
        {
            LookAhead = 7,
            Predict = 0.1,
            ForceClearance = true,
            ObjectAccuracy = 0,
            Omit = HandFields.Skeleton | HandFields.Angles,
            Surface = true,
            Skin = SkinKind.Phrit,
            Resolution = 2,
            Profile = new HandProfile(
                HandShape.Default.Bases,
                HandShape.Default.Lengths,
                [1, .. new float[PhritModel.ShapeSize - 1]],
                SkinModels.Shipped.Phrit.Id,
                [.. Enumerable.Repeat(new Vector3(0.001f, 0, 0.002f), Anatomy.Keypoints)]),
            UseToch = false,
            UseTravelNet = false,
            UseTravelNetDecoder = false,
            Rig = new Rig(
            [
                .. SimulatedRig.Rig.Sensors,
                new(
                    "fisheye",
                    Vector3.One,
                    Quaternion.Identity,
                    new([9, 0, 6, 0, 9, 3, 0, 0, 1], [0.1], fisheye: true)),
                new("tracker", Vector3.UnitX, Quaternion.Identity, null),
            ])
            { MaxWait = 0.3 },
        };
        Assert.All(
            typeof(RefinerOptions).GetProperties().Where(option => option.Name != nameof(options.Models)),
            option => Assert.NotEqual(option.GetValue(new RefinerOptions()), option.GetValue(options)));

        Assert.Equal(Everything(options), Everything(Refiner.Restore(new Refiner(options).Saved()).Options));
    }

    /// <summary>This is how a later solver will open today's checkpoints.</summary>
    [Theory]
    [InlineData(4)]
    [InlineData(null)]
    public void WithoutItsCacheARefinerGoesOnWithNoFrameLostOrRepeated(int? lookAhead)
    {
        InputFrame[] frames = TwoHandsOnABox();
        RefinerOptions options = new() { LookAhead = lookAhead };
        List<RefinedFrame> undisturbed = Start(options, Meshes).Finish(frames);

        // Some stops fall while the labels are swapped, a finger is hidden, the hands are lost, or the box is lost.
        foreach (int stop in new[] { 0, 1, 10, 12, 17, 20, 21, frames.Length })
        {
            Refiner first = Start(options, Meshes);
            List<RefinedFrame> refined = [.. frames[..stop].SelectMany(first.Step)];
            SavedEnvelope envelope = SavedEnvelope.Parser.ParseFrom(first.Saved());
            envelope.SolverVersion++;

            refined.AddRange(Refiner.Restore(envelope.ToByteArray(), Meshes).Finish(frames[stop..]));

            AssertAlike(undisturbed, refined, metres: 0.002f);
        }
    }

    [Fact]
    public void WhatWasLearnedOutlastsTheCache()
    {
        Random random = new(1);
        HandShape small =
            HandShape.Default with { Lengths = [.. HandShape.Default.Lengths.Select(bone => 0.85f * bone)] };
        InputFrame[] frames = Take(70, (_, t) => [Hand(Jittered(Waving(t, small), random, 0.003f), Side.Left)]);
        Refiner first = new();
        RefinedHand before = frames[..60].SelectMany(first.Step).Last().Hands.Single();
        SavedEnvelope envelope = SavedEnvelope.Parser.ParseFrom(first.Saved());
        envelope.Cache = ByteString.CopyFrom(envelope.Cache.Span[..99]);

        List<RefinedFrame> after = Refiner.Restore(envelope.ToByteArray()).Finish(frames[60..]);

        Assert.All(after, frame => Assert.Equal(Side.Right, frame.Hands.Single().Side));
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            float Length(RefinedHand hand) => Vector3.Distance(hand.Keypoints[k], hand.Keypoints[Anatomy.Parent(k)]);
            Assert.Equal(Length(before), Length(after[0].Hands[0]), 0.0001);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FramesThatWereReadyAndUnreadAreReadyAgain(bool flushed)
    {
        InputFrame[] frames = TwoHandsOnABox()[..9];
        Refiner first = Start(null, Meshes);
        Array.ForEach(frames, first.Push);
        if (flushed)
        {
            first.Flush();
        }

        Assert.True(first.TryRead(new RefinedFrame()));
        Refiner second = Refiner.Restore(first.Saved(), Meshes);

        Assert.Equal(8, second.HeldFrames);
        AssertAlike(first.ReadAll(), second.ReadAll(), metres: 0.002f);
    }

    [Fact]
    public void AMeshThatCameLateOrComesWithTheRestoreIsUsedAlike()
    {
        // Its origin is far from its middle, about which its poses are smoothed.
        Vector3 offset = new(1, 0, 0);
        TriangleMesh box = Box(new(0.2f, 0.06f, 0.04f));
        Dictionary<string, ObjectMesh> meshes =
            new() { ["box"] = new([.. box.Vertices.Select(v => v + offset)], box.Indices) };
        InputFrame[] frames = [.. TwoHandsOnABox().Select(frame => frame with
        {
            Objects = [.. frame.Objects.Select(item => new ObjectPose(item.Id, item.Position - offset, item.Rotation))],
        })];
        Refiner late = new();
        Assert.All(frames[..12].SelectMany(late.Step), frame => Assert.Empty(frame.Hands[0].Contacts));
        Refiner withTheRestore = Refiner.Restore(late.Saved(), meshes);
        late.AddObject("box", meshes["box"]);
        Refiner afterwards = Refiner.Restore(late.Saved(), meshes);

        List<RefinedFrame> refined = late.Finish(frames[12..]);

        Assert.Contains(refined, frame => frame.Hands[0].Contacts.Count == 1);
        Assert.All(refined, frame => Assert.Equal(-1, frame.Objects.Single().Position.X, 0.001));
        Assert.Equal(Everything(refined), Everything(withTheRestore.Finish(frames[12..])));
        Assert.Equal(Everything(refined), Everything(afterwards.Finish(frames[12..])));
    }

    [Fact]
    public void AMissingOrAnotherMeshIsNamed()
    {
        byte[] saved = Start(null, Meshes).Saved();
        Dictionary<string, ObjectMesh> other = new() { ["box"] = Box(new(0.2f, 0.06f, 0.05f)).Prepare() };

        AssertRefused(CheckpointFault.MissingMesh, "\"box\", and none", () => Refiner.Restore(saved));
        AssertRefused(CheckpointFault.MissingMesh, "\"box\", and another", () => Refiner.Restore(saved, other));
    }

    [Fact]
    public void OtherWeightsAreNamedAndMayBeAccepted()
    {
        WeightFile shipped = WeightFile.Shipped(TravelNetPrior.ModelName);
        using MemoryStream file = new();
        new WeightFile(shipped.Model, shipped.Tensors).Write(file);
        RefinerModels own = RefinerModels.Shipped.With(file.ToArray());
        RefinerModels copy = RefinerModels.Shipped.With(
            File.ReadAllBytes(WeightFolder.PathIn(WeightFolder.Shipped, TravelNetPrior.ModelName)));
        byte[] withOwn = new Refiner(new() { Models = own }).Saved(), withShipped = new Refiner().Saved();

        AssertRefused(CheckpointFault.OtherWeights, "travelnet weights", () => Refiner.Restore(withOwn));
        AssertRefused(CheckpointFault.OtherWeights, "were the shipped", () => Refiner.Restore(withShipped, null, own));
        Assert.Same(own, Refiner.Restore(withOwn, null, own).Options.Models);
        Assert.Same(own, Refiner.Restore(withShipped, null, own, acceptOtherWeights: true).Options.Models);
        Assert.Same(copy, Refiner.Restore(withShipped, null, copy).Options.Models);
    }

    [Theory]
    [InlineData(true, null)]
    [InlineData(false, null)]
    [InlineData(true, 8)]
    public void AStreamGoesOnBetweenVersionOnesTochAndTodays(bool fromVersionOne, int? lookAhead)
    {
        WeightFile shipped = WeightFile.Shipped(TochPrior.ModelName);
        using MemoryStream file = new();
        new WeightFile(
            shipped.Model,
            shipped.Tensors.Where(tensor => !tensor.Key.Contains($"/{ContactPrior.PartName}.")).ToDictionary())
            .Write(file);
        RefinerModels[] models = [RefinerModels.Shipped, RefinerModels.Shipped.With(file.ToArray())];
        InputFrame[] frames = TwoHandsOnABox();
        Refiner refiner = Start(new() { LookAhead = lookAhead, Models = models[fromVersionOne ? 1 : 0] }, Meshes);
        List<RefinedFrame> refined = [.. frames[..^6].SelectMany(frame => refiner.Step(frame))];

        refiner = Refiner.Restore(refiner.Saved(), Meshes, models[fromVersionOne ? 0 : 1], acceptOtherWeights: true);
        refined.AddRange(refiner.Finish(frames[^6..]));

        Assert.Equal(frames.Select(frame => frame.Time), refined.Select(frame => frame.Time));
    }

    [Fact]
    public void DamageAndLaterVersionsAreRefused()
    {
        Refiner refiner = Start(null, Meshes);
        refiner.Push(TwoHandsOnABox()[0]);
        byte[] whole = refiner.Saved(), flipped = [.. whole];
        flipped[100] ^= 1;

        Assert.All<byte[]>(
            [[], whole[..200], flipped, "not a checkpoint"u8.ToArray()],
            bytes => AssertRefused(CheckpointFault.Damaged, "damaged", () => Refiner.Restore(bytes, Meshes)));
        AssertRefused(
            CheckpointFault.LaterRelease,
            "version 99",
            () => Refiner.Restore(new SavedEnvelope { Version = 99 }.ToByteArray()));
    }

    private static void AssertRefused(CheckpointFault fault, string cause, Func<Refiner> restore)
    {
        CheckpointException refusal = Assert.Throws<CheckpointException>(restore);
        Assert.Equal(fault, refusal.Fault);
        Assert.Contains(cause, refusal.Message);
    }

    private static void AssertAlike(List<RefinedFrame> expected, List<RefinedFrame> actual, float metres)
    {
        static string Outline(RefinedFrame frame) => Everything((object?[])
        [
            frame.Index, frame.Time, frame.Input, frame.Hands.Select(h => h.Side), frame.Objects.Select(o => o.Id),
        ]);
        Assert.Equal(expected.Select(Outline), actual.Select(Outline));
        Assert.All(
            expected.SelectMany(frame => frame.Hands).Zip(actual.SelectMany(frame => frame.Hands)),
            pair => Assert.InRange(SampleHands.MeanDistance(pair.First.Keypoints, pair.Second.Keypoints), 0, metres));
    }

    /// <summary>They carry it, with noise, a hidden finger, a gap and swapped labels.</summary>
    private static InputFrame[] TwoHandsOnABox()
    {
        Random random = new(1);
        return
        [
            .. Enumerable.Range(0, 26).Select(i =>
            {
                Vector3 carried = new(0, 0.003f * i, 0);
                Vector3[] right = Relaxed(new RigidPose(carried + new Vector3(-0.08f, 0, 0), Quaternion.Identity));
                ObservedHand[] hands =
                [
                    Hand(Jittered(right, random, 0.002f, 0.001f), i == 9 ? Side.Left : Side.Right),
                    Hand(Jittered(Mirrored(right), random, 0.002f), i == 9 ? Side.Right : Side.Left),
                ];
                hands[0].Keypoints.AsSpan(6, i is > 5 and < 14 ? 3 : 0).Clear();
                RigidPose box = new(carried + new Vector3(0, 0.15f, 0.068f), Quaternion.Identity);
                return new InputFrame(
                    i / 30.0, i is 15 or 16 ? [] : hands, i == 19 ? [] : [new ObjectPose("box", box)]);
            }),
        ];
    }
}
