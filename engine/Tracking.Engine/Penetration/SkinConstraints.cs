using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using static Tracking.Engine.Penetration.ContactFinder;

namespace Tracking.Engine.Penetration;

/// <summary>
/// A point under the skin to keep out of one of a frame's solids, and the vector from it to its bone, in its segment's
/// frame.
/// </summary>
internal readonly record struct SkinProbe(HandPoint Point, Vector3 Inward, int Solid);

/// <summary>
/// What a measured skin asks of its skeleton. The points are fixed to segments, and the planes to their solids, so
/// they still hold after both have moved a little, as from one frame to the next.
/// </summary>
internal sealed class SkinConstraints
{
    // Metres. A probe that starts further than this from its solid is left out.
    private const float ProbeRange = 0.006f;

    private readonly List<SkinProbe> _probes = [];

    public ReadOnlySpan<SkinProbe> Probes => CollectionsMarshal.AsSpan(_probes);

    /// <summary>
    /// Points to keep in front of a plane, where no distance field gives the constraint. The plane is in the frame of
    /// its solid's mesh, or in the world if that is -1, which stands for the other hand.
    /// </summary>
    public List<(SkinPlane Plane, int Solid)> Planes { get; } = [];

    /// <summary>Takes what a finder has just measured on a frame's skin.</summary>
    public void Collect(ContactFinder found, PosedSkin skin, FitFrame frame)
    {
        _probes.Clear();
        Planes.Clear();
        PosedHand hand = frame.Hand;
        foreach (ref readonly NearVertex near in CollectionsMarshal.AsSpan(found.NearVertices))
        {
            if (near.Gap + found.Compliance(skin.SegmentOf(near.Vertex)) < ProbeRange)
            {
                AddProbe(near.Vertex, near.Point, near.Solid);
            }
        }

        foreach (ref readonly CloseSample sample in CollectionsMarshal.AsSpan(found.CloseSamples))
        {
            (float gap, Vector3 onSkin, int vertex, _, _) = sample.OnSkin;
            if (gap > -ContactDistance)
            {
                AddProbe(vertex, onSkin, sample.Solid);
            }

            // A thin or sharp solid may not contain the skin's point, so its distance field gives no push. A plane
            // through the solid's own point does.
            if (gap < -MinGap && sample.SkinGap > 0.7f * gap)
            {
                ref readonly PlacedSolid solid = ref CollectionsMarshal.AsSpan(frame.Solids)[sample.Solid];
                int segment = skin.SegmentOf(vertex);
                Vector3 inward = (onSkin - sample.Point) / gap;
                Vector3 position = solid.ToMesh(sample.Point - found.Compliance(segment, sample) * inward);
                SkinPlane plane = new(HandPoint.Attach(hand, segment, onSkin), position, solid.TurnToMesh(inward));
                Planes.Add((plane, sample.Solid));
            }
        }

        foreach ((int segment, Vector3 onSkin, Vector3 onOther, float gap) in found.HandContacts)
        {
            Planes.Add((new SkinPlane(HandPoint.Attach(hand, segment, onSkin), onOther, (onSkin - onOther) / gap), -1));
        }

        // The probe lies under the flesh that gives way. An allowance on its depth would let any thin object through.
        void AddProbe(int vertex, in Vector3 point, int solid)
        {
            const float MaxShare = 0.75f;
            int segment = skin.SegmentOf(vertex);
            Vector3 inward = skin.Inward(vertex, point);
            float sunk = float.MinNative(found.Compliance(segment) / (inward.Length() + MinGap), MaxShare);
            HandPoint attached = HandPoint.Attach(hand, segment, point + sunk * inward);
            Vector3 onBone = hand.Segments[segment].ToLocal(point + inward);
            _probes.Add(new SkinProbe(attached, onBone - attached.Local, solid));
        }
    }
}
