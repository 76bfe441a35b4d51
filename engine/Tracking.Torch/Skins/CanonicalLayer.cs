using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Torch.Skins;

/// <summary>A batch of <see cref="CanonicalHand"/>s as tensors, differentiable to the keypoints.</summary>
/// <param name="Origins">[hand, segment, 3].</param>
/// <param name="Axes">[hand, segment, axis, 3].</param>
/// <param name="Angles">[hand, 37].</param>
/// <param name="Lengths">[hand, 20].</param>
internal sealed record CanonicalLayer(Tensor Origins, Tensor Axes, Tensor Angles, Tensor Lengths)
{
    private const double Tiny = CanonicalHand.Tiny;

    public long Hands => Origins.shape[0];

    /// <summary>Takes [hand, 21, 3], of any precision and on any device. Call it in a dispose scope.</summary>
    public static CanonicalLayer Of(Tensor keypoints)
    {
        long hands = keypoints.shape[0];
        Tensor Constant(ReadOnlySpan<Vector3> values) => Tensors.Of(values).to(keypoints.dtype, keypoints.device);
        Tensor nudge = Constant([BoneFrame.Nudge]);
        Tensor Unit(Tensor vectors) => (vectors + nudge) / Length(vectors + nudge).unsqueeze(-1);

        Tensor wrist = keypoints.narrow(1, 0, 1);
        Tensor chains = keypoints.narrow(1, 1, CanonicalHand.Bones).reshape(hands, Anatomy.Digits, 4, 3);
        Tensor joints = chains.narrow(2, 0, 3);
        Tensor bones = chains - cat([wrist.unsqueeze(1).expand(-1, Anatomy.Digits, -1, -1), joints], 2);
        Tensor[] levels = Unit(bones).unbind(2), palmar = levels[0].unbind(1);

        Tensor inner = levels[0].narrow(1, 0, 4), outer = levels[0].narrow(1, 1, 4);
        Tensor across = Cross(inner, outer), normals = Unit(across);
        Tensor before = normals.narrow(1, 0, 3), after = normals.narrow(1, 1, 3);
        Tensor spreads = atan2(Dot(across, normals), Dot(inner, outer) + Tiny);
        Tensor arches = atan2(Dot(Cross(before, after), outer.narrow(1, 0, 3)), Dot(before, after) + Tiny);

        Tensor[] n = normals.unbind(1);
        Tensor palmPad = Cross(palmar[1], palmar[4]);
        Tensor y = stack([palmar[2], palmar[2], .. palmar[1..]], 1);
        Tensor x = Unit(Cross(y, stack([palmPad, palmPad, n[1], n[1] + n[2], n[2] + n[3], n[3]], 1)));
        Vector3[] offsets = [.. CanonicalHand.BaseOffsets.ToArray().SelectMany(to => new[] { to.X, to.Y, to.Z })];
        Tensor bases = Constant(offsets).reshape(-1, 3, 3).matmul(stack([x, y, Cross(x, y)], 2));

        List<Tensor> frames = [], angles = [];
        Tensor parent = bases.narrow(1, 1, Anatomy.Digits);
        foreach (Tensor bone in levels[1..])
        {
            Tensor[] seen = Dot(parent, bone.unsqueeze(2)).unbind(2);
            Tensor inPlane = (seen[1].square() + seen[2].square() + Tiny).sqrt();
            angles.Add(stack([atan2(seen[2], seen[1] + Tiny), atan2(-seen[0], inPlane)], 2));
            Tensor pad = Unit(Cross(parent.select(2, 0), bone));
            frames.Add(parent = stack([Cross(bone, pad), bone, pad], 2));
        }

        return new CanonicalLayer(
            cat([wrist, joints.flatten(1, 2)], 1),
            cat([bases.narrow(1, 0, 1), stack(frames, 2).flatten(1, 2)], 1),
            cat([spreads, arches, stack(angles, 2).flatten(1)], 1),
            Length(bones).flatten(1));
    }

    public static CanonicalLayer Of(IEnumerable<Vector3[]> hands) =>
        Of(Tensors.Of([.. hands.SelectMany(keypoints => keypoints)]).reshape(-1, Anatomy.Keypoints, 3));

    /// <summary>From a value for each bone, [hand, 20], to that of each segment's bone, [hand, 16].</summary>
    public static Tensor OfSegments(Tensor bones) => bones.t().RowsAt(tensor(
        Enumerable.Range(0, Anatomy.Segments).Select(segment => (long)CanonicalHand.BoneOf(segment)).ToArray(),
        device: bones.device)).t();

    /// <summary>[hand, 1].</summary>
    public Tensor Scale() =>
        Lengths.slice(1, 4, CanonicalHand.Bones, 4).sum(1, keepdim: true) / CanonicalHand.Reference.PalmSize;

    private static Tensor Dot(Tensor a, Tensor b) => (a * b).sum(-1);

    private static Tensor Cross(Tensor a, Tensor b) => linalg.cross(a, b, -1);

    // The floor keeps the gradient finite at zero, and is far below a nudge's square.
    private static Tensor Length(Tensor vectors) => (Dot(vectors, vectors) + 1e-24).sqrt();
}
