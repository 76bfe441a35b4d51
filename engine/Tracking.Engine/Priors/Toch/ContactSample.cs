using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Priors.Toch;

/// <summary>One frame of a hand at an object, as the solver has fitted them. Immutable.</summary>
/// <param name="Solid">The object.</param>
/// <param name="Side">A left hand sees it mirrored.</param>
/// <param name="Keypoints">A right hand's, in the object's frame.</param>
/// <param name="SeenDigits">A bit for each digit. The others are guesses.</param>
/// <param name="Context">
/// <see cref="ContextSize"/> features of what the solver knows: the trackers' noise, and how far it has moved from
/// them.
/// </param>
internal sealed record ContactSample(Solid Solid, Side Side, Vector3[] Keypoints, int SeenDigits, float[] Context)
{
    public const int ContextSize = 23, PerStep = MotionSize + ContextSize;

    private const int MotionSize = 19;

    /// <summary>The frame of the features and of the network's answer, in the object's.</summary>
    public RigidPose Grip { get; } = Anchors.GripFrame(Keypoints);

    /// <summary>Returns the part of <see cref="ContactField.PerFrame"/> floats that the field fills.</summary>
    public Span<float> Cast(Span<float> features) =>
        features[..new ContactField(Keypoints, stackalloc float[ContactField.Scratch])
            .Cast(Solid.Samples, Side, SeenDigits, features)];

    /// <summary>
    /// How the hand came here, and the context. Under fingers that hold an object, slip hints at drift.
    /// </summary>
    /// <param name="before">The sample before, or null at the start of a window.</param>
    /// <param name="features">Receives <see cref="PerStep"/> values.</param>
    public void Step(ContactSample? before, Span<float> features)
    {
        const int Tips = 4;
        const float Unit = FieldFeatures.Unit;
        features[..PerStep].Clear();
        Context.CopyTo(features[MotionSize..]);
        if (before is null)
        {
            return;
        }

        RigidPose toGrip = Grip.Inverse();
        Vector3 slip = default, turn = toGrip.Rotate(Rotations.Between(before.Grip.Rotation, Grip.Rotation)) / 0.05f;
        for (int digit = 0; digit < Tips; digit++)
        {
            (Vector3 tip, Vector3 then) = (Keypoints[4 * digit + 4], before.Keypoints[4 * digit + 4]);
            float opened = Vector3.Distance(tip, Grip.Position) - Vector3.Distance(then, before.Grip.Position);
            slip += toGrip.Rotate(tip - then) / (Unit * Tips);
            features[digit] = MathF.Asinh(3 * Vector3.Distance(tip, then) / Unit);
            features[Tips + digit] = MathF.Asinh(3 * opened / Unit);
        }

        Vector3 shift = toGrip.Rotate(Grip.Position - before.Grip.Position) / Unit;
        for (int axis = 0; axis < 3; axis++)
        {
            features[8 + axis] = MathF.Asinh(3 * slip[axis]);
            features[11 + axis] = MathF.Asinh(3 * shift[axis]);
            features[14 + axis] = MathF.Asinh(turn[axis]);
        }

        (features[17], features[18]) = (MathF.Asinh(3 * slip.Length()), 1);
    }
}
