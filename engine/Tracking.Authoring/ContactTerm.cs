using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring;

/// <summary>A point of the skin, and its target distance from the object's surface in metres.</summary>
internal readonly record struct ContactGap(HandPoint Point, float Gap, float Weight = 1);

/// <summary>Chosen points of the skin meet a frame's one object, and the rest stay out of it.</summary>
/// <param name="contacts">Those of each frame.</param>
/// <param name="probes">The points of each frame that must stay out.</param>
internal sealed class ContactTerm(
    IReadOnlyDictionary<FitFrame, ContactGap[]> contacts,
    IReadOnlyDictionary<FitFrame, Probe[]> probes) : ITerm<FitFrame>
{
    /// <summary>
    /// Metres that a contact is pressed in. Penetration resolution removes this, which leaves it on the surface.
    /// </summary>
    public const float PressDepth = 0.0007f;

    // Metres. The losses are Huber's, so a contact that cannot be made does not drag the whole hand.
    private const float ContactDeviation = 0.0008f, PenetrationDeviation = 0.001f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        foreach (ContactGap contact in contacts[block])
        {
            AddResidual(
                contact.Point,
                contact.Gap,
                float.MaxValue,
                Loss.Huber(ContactDeviation, 1, contact.Weight * block.Duration));
        }

        foreach (Probe probe in probes[block])
        {
            AddResidual(
                probe.Centre, probe.Radius - PressDepth, 0, Loss.Huber(PenetrationDeviation, 2, block.Duration));
        }

        void AddResidual(HandPoint place, float gap, float upTo, in Loss loss)
        {
            Vector3 point = place.On(block.Hand);
            float excess = block.Solids[0].Distance(point, out Vector3 outward) - gap;
            if (excess < upTo)
            {
                equations.AddAlong(outward, excess, jacobian.Clear().Point(block, place.Segment, point), loss);
            }
        }
    }
}
