using System.Collections.Immutable;
using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;

namespace Tracking.Engine.Penetration;

/// <summary>
/// A published frame, and the fitted pose that it was resolved from. It warm-starts the next frame's resolution.
/// </summary>
/// <param name="Frame">The published pose and its obstacles.</param>
/// <param name="Fitted">The fitted state.</param>
/// <param name="Parts">
/// For each of the frame's solids, a bit for each <see cref="HandPart"/> that is in contact.
/// </param>
/// <param name="IsClear">Whether its penetration could be resolved.</param>
/// <param name="HeldBack">The seconds for which it has been kept from passing through an object.</param>
internal sealed record ResolvedFrame(FitFrame Frame, HandState Fitted, int[] Parts, bool IsClear, float HeldBack = 0)
{
    private static readonly ImmutableArray<HandPart>[] PartsByBits =
    [
        .. Enumerable.Range(0, 2 << (int)HandPart.Palm)
            .Select(bits => Enum.GetValues<HandPart>().Where(part => (bits >> (int)part & 1) != 0).ToImmutableArray()),
    ];

    public Contact[] Contacts()
    {
        var contacts = new Contact[Parts.Length - Parts.AsSpan().Count(0)];
        for (int i = 0, count = 0; i < Parts.Length; i++)
        {
            if (Parts[i] != 0)
            {
                contacts[count++] = new Contact(Frame.Solids[i].Id, PartsByBits[Parts[i]]);
            }
        }

        return contacts;
    }

    public int PartsOn(string id) => IndexOf(id) is >= 0 and var i ? Parts[i] : 0;

    /// <summary>Whether another frame has the same obstacles, in the same order.</summary>
    public bool HasSolidsOf(FitFrame other)
    {
        bool same = other.Solids.Count == Frame.Solids.Count;
        for (int i = 0; same && i < other.Solids.Count; i++)
        {
            same = other.Solids[i].Id == Frame.Solids[i].Id && other.Solids[i].Solid == Frame.Solids[i].Solid;
        }

        return same;
    }

    /// <summary>The next fitted pose, with the same correction.</summary>
    public HandPose Corrected(HandState next)
    {
        Span<double> correction = stackalloc double[HandState.Size];
        Frame.State.StepFrom(Fitted, correction);
        return next.Stepped(correction, 1).Pose;
    }

    /// <summary>This pose, moved along with the object that is nearest in the next frame.</summary>
    public HandPose Carried(FitFrame next)
    {
        HandPose pose = Frame.State.Pose;
        float Gap(PlacedSolid solid) => next.Hand.Keypoints.Min(point => solid.Distance(point, out _));
        foreach (PlacedSolid now in next.Solids.Where(solid => IndexOf(solid.Id) >= 0).OrderBy(Gap))
        {
            return pose with { Wrist = now.Pose * Frame.Solids[IndexOf(now.Id)].Pose.Inverse() * pose.Wrist };
        }

        return pose;
    }

    /// <summary>How many finger bones the straight path to the next frame takes through an object.</summary>
    public int BonesTunnelling(FitFrame next)
    {
        int bones = 0;
        float scale = next.Shape.Scale;
        foreach (PlacedSolid now in next.Solids)
        {
            int index = IndexOf(now.Id);
            for (int segment = 1; segment < Anatomy.Segments && index >= 0; segment++)
            {
                Capsule from = FingerProxies.Of(segment, Frame.Hand.Keypoints, scale);
                Capsule to = FingerProxies.Of(segment, next.Hand.Keypoints, scale);
                int points = 1 + (int)(2 * Vector3.Distance(to.Start, to.End) / to.Radius);
                for (int i = 1; i <= points; i++)
                {
                    Vector3 start = Frame.Solids[index].ToMesh(Vector3.Lerp(from.Start, from.End, (float)i / points));
                    Vector3 end = now.ToMesh(Vector3.Lerp(to.Start, to.End, (float)i / points));
                    if (Crosses(now.Solid, start, end, to.Radius / 4))
                    {
                        bones++;
                        break;
                    }
                }
            }
        }

        return bones;
    }

    private static bool Crosses(Solid solid, Vector3 start, Vector3 end, float radius)
    {
        float length = Vector3.Distance(start, end);
        int points = length < 4 * radius || solid.Bounds.Distance(start) > length + radius
            ? 0
            : Math.Min((int)(length / radius), 64);
        for (int i = 1; i <= points; i++)
        {
            if (solid.Distance(Vector3.Lerp(start, end, i / (points + 1f)), out _) < radius)
            {
                return true;
            }
        }

        return false;
    }

    private int IndexOf(string id)
    {
        int index = Frame.Solids.Count - 1;
        while (index >= 0 && Frame.Solids[index].Id != id)
        {
            index--;
        }

        return index;
    }
}
