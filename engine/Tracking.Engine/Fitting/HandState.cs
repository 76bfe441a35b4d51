using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using static Tracking.Engine.Numerics.Steps;

namespace Tracking.Engine.Fitting;

/// <summary>
/// The unknowns of one frame: the true pose, and the tracker's errors that are common to the whole hand. Estimating
/// those keeps 21 keypoints with one shared error from counting as 21 independent measurements.
/// </summary>
internal struct HandState
{
    // The offset of each block among a frame's unknowns. Rotations are rotation vectors about world axes.
    public const int TranslationNoise = 0;
    public const int RotationNoise = 3;
    public const int Drift = 6;
    public const int SizeError = 9;
    public const int Position = 10;
    public const int Rotation = 13;
    public const int Angles = 16;
    public const int Size = Angles + Anatomy.Angles;

    public HandPose Pose;

    /// <summary>The tracker's translation error in this frame alone: metres, in the world.</summary>
    public Vector3 TranslationNoiseOffset;

    /// <summary>
    /// Its rotation error in this frame alone, about the middle knuckle: a rotation vector in radians.
    /// </summary>
    public Vector3 RotationNoiseVector;

    /// <summary>
    /// Its slowly varying translation error, in metres, which lasts about a second. Only contact with an object makes
    /// it observable.
    /// </summary>
    public Vector3 DriftOffset;

    /// <summary>The share by which it sees the hand too large. This too varies slowly.</summary>
    public float SizeErrorShare;

    /// <summary>Whether an unknown is in metres rather than radians.</summary>
    public static bool IsLength(int unknown) =>
        unknown is < RotationNoise or (>= Drift and < Rotation and not SizeError);

    public readonly HandState Stepped(ReadOnlySpan<double> step, float share)
    {
        HandState next = this;
        next.TranslationNoiseOffset += share * Part(step, TranslationNoise);
        next.RotationNoiseVector += share * Part(step, RotationNoise);
        next.DriftOffset += share * Part(step, Drift);
        next.SizeErrorShare += share * (float)step[SizeError];
        next.Pose.Wrist = new RigidPose(
            Pose.Wrist.Position + share * Part(step, Position),
            Rotations.Turn(Pose.Wrist.Rotation, share * Part(step, Rotation)));
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            next.Pose.Angles[i] += share * (float)step[Angles + i];
        }

        return next;
    }

    /// <summary>Writes the step that leads here from another state.</summary>
    public readonly void StepFrom(in HandState from, Span<double> step)
    {
        Put(step, TranslationNoise, TranslationNoiseOffset - from.TranslationNoiseOffset);
        Put(step, RotationNoise, RotationNoiseVector - from.RotationNoiseVector);
        Put(step, Drift, DriftOffset - from.DriftOffset);
        step[SizeError] = SizeErrorShare - from.SizeErrorShare;
        Put(step, Position, Pose.Wrist.Position - from.Pose.Wrist.Position);
        Put(step, Rotation, Rotations.Between(from.Pose.Wrist.Rotation, Pose.Wrist.Rotation));
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            step[Angles + i] = Pose.Angles[i] - from.Pose.Angles[i];
        }
    }
}
