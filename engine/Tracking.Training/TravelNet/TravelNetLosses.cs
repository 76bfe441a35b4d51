using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Training.TravelNet;

/// <summary>The losses of the paper's three training steps (its equations 2, 9 and 10), as means in radians.</summary>
internal static class TravelNetLosses
{
    private const float SmoothnessWeight = 0.05f, PlanningCollisionWeight = 0.3f, CollisionWeight = 0.02f, ChamferWeight = 0.02f;

    // A keypoint's error counts as the turn that would cause it at this distance, in metres.
    private const float Lever = 0.03f;

    /// <summary>Step 1: the decoder imitates solved paths [segment, angle, pose].</summary>
    public static Tensor Planning(MotionDecoder decoder, Tensor paths)
    {
        Tensor planned = decoder.Plan(paths.select(2, 0), paths.select(2, -1));

        // Squared, because most angles take no detour, and the absolute error's answer to that is never to take one.
        return 10 * (planned - paths).square().mean() + SmoothnessWeight * Unsteadiness(planned - paths)
            + PlanningCollisionWeight * TensorHand.Collision(Poses(planned));
    }

    /// <summary>Step 2: the offsets undo the faults, and the clusters' centres find the true key poses.</summary>
    public static Tensor KeyFinding(TravelNetwork network, MotionBatch batch)
    {
        (Tensor poses, Tensor attention) = network.Encoder.Encode(batch.Input);

        // Detached, or the offsets would drag every pose towards a key pose and lose the motion's timing.
        (Tensor centres, Tensor keys) = network.MeanShift.Cluster(poses.detach(), attention);
        return Misfit(poses, batch) + ChamferWeight * Chamfer(centres, batch)
            + CollisionWeight * TensorHand.Collision(Poses(poses)[keys.flatten()].slice(0, 0, long.MaxValue, 4));
    }

    /// <summary>Step 3: encoder and decoder together give the motion back. It needs no key poses, so captures will do.</summary>
    public static Tensor AutoEncoding(TravelNetwork network, MotionBatch batch)
    {
        Tensor motion = network.Reconstruct(batch.Input).Motion;
        return Misfit(motion, batch) + CollisionWeight * TensorHand.Collision(Poses(motion).slice(0, 0, long.MaxValue, 8));
    }

    private static Tensor Misfit(Tensor motion, MotionBatch batch)
    {
        Tensor error = motion - batch.Truth;
        Tensor offsets = TensorHand.Keypoints(Poses(motion)) - TensorHand.Keypoints(Poses(batch.Truth));
        return error.abs().mean() + (offsets.square().sum(1) + 1e-8).sqrt().mean() / Lever + 10 * SmoothnessWeight * Unsteadiness(error);
    }

    // Both ways: the paper's one-way distance is content with a single centre.
    private static Tensor Chamfer(Tensor centres, MotionBatch batch)
    {
        Tensor apart = centres.square().sum(1).unsqueeze(2) + batch.Truth.square().sum(1).unsqueeze(1)
            - 2 * centres.transpose(1, 2).matmul(batch.Truth);
        Tensor toKeys = apart.masked_fill(batch.Keys.logical_not().unsqueeze(1), 1e3).min(2).values;
        return toKeys.mean() + apart.min(1).values[batch.Keys].mean();
    }

    private static Tensor Unsteadiness(Tensor error) => error.diff(dim: 2).abs().mean();

    private static Tensor Poses(Tensor motion) => motion.transpose(1, 2).reshape(-1, Anatomy.Angles);
}
