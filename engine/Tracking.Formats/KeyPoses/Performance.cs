using System.Collections.ObjectModel;
using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Formats.KeyPoses;

/// <summary>The hands and objects at one time. A left hand is a right one, in a world whose x is negated.</summary>
internal sealed record PosedFrame(
    double Time, IReadOnlyDictionary<Side, HandPose> Hands, IReadOnlyList<ObjectPose> Objects)
{
    /// <summary>The object on which a key pose places a hand. The hand's pose is in the world all the same.</summary>
    public IReadOnlyDictionary<Side, string> Anchors { get; init; } = ReadOnlyDictionary<Side, string>.Empty;

    public RigidPose? PoseOf(string id) =>
        Objects.Where(item => item.Id == id).Select(item => (RigidPose?)item.Pose).FirstOrDefault();

    public RigidPose? WristOf(Side side) => Hands.TryGetValue(side, out HandPose pose) ? pose.Wrist : null;
}

/// <summary>A take as joint angles on fixed skeletons, which is the form that the authoring tools work on.</summary>
public sealed record Performance
{
    /// <summary>It is all held in memory, and a transfer solves it as one system.</summary>
    public const int MaxFrames = 10_000;

    internal Performance(IReadOnlyDictionary<Side, HandShape> shapes, IReadOnlyList<PosedFrame> frames) =>
        (Shapes, Frames) = (shapes, frames);

    internal IReadOnlyDictionary<Side, HandShape> Shapes { get; init; }

    internal IReadOnlyList<PosedFrame> Frames { get; init; }

    /// <summary>What is kept out of objects, and published. It is HALO's unless the hands are a profile's.</summary>
    internal HandSkin Skin { get => field ?? SkinModels.Shipped.Halo; init; }

    public int FrameCount => Frames.Count;

    /// <summary>Of every object that has a pose in some frame.</summary>
    public IEnumerable<string> ObjectIds =>
        Frames.SelectMany(frame => frame.Objects.Select(item => item.Id)).Distinct();

    public static ObjectPose Normalised(ObjectPose item) =>
        item with { Pose = item.Pose with { Rotation = Quaternion.Normalize(item.Pose.Rotation) } };

    /// <summary>The stretches of frames that all pass a test, with no long gap in time.</summary>
    internal IEnumerable<int[]> Runs(Func<PosedFrame, bool> test)
    {
        for (int end = 0; end < Frames.Count;)
        {
            int start = end++;
            if (!test(Frames[start]))
            {
                continue;
            }

            while (end < Frames.Count && test(Frames[end]) && !Gap.IsTooLong(Frames[end - 1].Time, Frames[end].Time))
            {
                end++;
            }

            yield return [.. Enumerable.Range(start, end - start)];
        }
    }
}
