using System.Numerics;
using TorchSharp;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.KeyPoses;
using Tracking.Torch.Grasps;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Authoring.Grasps;

/// <summary>One sample of HALO-VAE at each stage: a right hand, in the mesh's frame, mirrored for a left.</summary>
/// <param name="Decoded">The network's keypoints.</param>
/// <param name="Translated">Those, after the paper's refinement.</param>
/// <param name="Closed">The skeleton fitted to those, with its digits on the surface.</param>
/// <param name="Resolved">Its keypoints as they are published.</param>
/// <param name="IsSound">
/// Whether its penetration was resolved with a small correction, and it holds the object from opposing sides.
/// </param>
internal sealed record GraspDraft(
    Vector3[] Decoded, Vector3[] Translated, HandPose Closed, Vector3[] Resolved, bool IsSound);

/// <summary>Grasps, one a frame, best first.</summary>
/// <param name="Grasps">The frames.</param>
/// <param name="Grips">What each needs to bear the object, in multiples of its weight.</param>
public sealed record RankedGrasps(Performance Grasps, IReadOnlyList<float> Grips);

/// <summary><c>tracking grasp</c>: grasps of an object. It serves one thread at a time.</summary>
/// <param name="weights">The networks.</param>
/// <param name="profile">Whose hand grasps, if not the default one's. It must suit the shipped PHRIT.</param>
public sealed class GraspGenerator(GraspWeights weights, HandProfile? profile = null) : IDisposable
{
    public const int MaxGrasps = 1000;

    /// <summary>Metres along any side. The network has seen nothing near this large.</summary>
    public const float MaxSize = 0.6f;

    /// <summary>Seconds between grasps in a take: so long that no tool takes them for one motion.</summary>
    public const double Interval = 1;

    private const int TranslationSteps = 10;

    // Rounds of proposals: to have a choice, to have enough at all, and before an object is given up.
    private const int RoundsPerGrasp = 4, MaxRoundsPerGrasp = 20, SpareRounds = 40;

    // The grasps that hold, of which the better are kept, and the cheap tries that a source gets in one round.
    private const int ChoicesPerGrasp = 2, SamplerTries = 30, NetworkTries = 32;

    // Metres: the first step of the translation, and the size under which an object is pinched unless asked otherwise.
    private const float FirstStep = 0.003f, PinchedSize = 0.03f;

    // Metres that closing may move a decoded hand. One that is further from what was asked is not worth closing.
    private const float ClosingRange = 0.02f;

    // Metres from the object: a finger's middle joint is nearer in a power grip, and a pinching fingertip too.
    private const float HoldingRange = 0.022f;

    private readonly HandShape _shape = profile?.Skeleton ?? HandShape.Default;
    private readonly GraspNetwork _network = GraspNetwork.Load(weights.Grasp);
    private readonly Interpenetration _overlap = new(weights.Halo);
    private readonly SkeletonFit _skeleton = new();

    internal HaloSkin Skin { get; } = HaloSkin.Read(weights.Halo);

    private HandSkin OwnSkin => field ??= profile is null ? Skin : SkinModels.Shipped.For(new(Profile: profile));

    /// <summary>Fewer than were asked for, if few proposals meet the request and can bear the object.</summary>
    public RankedGrasps Generate(
        string id, ObjectMesh mesh, Side side, int count, int seed, GraspRequest request,
        CancellationToken cancellation = default)
    {
        GraspJudge judge = JudgeOf(new PlacedSolid(id, mesh.Solid, RigidPose.Identity, side), request);
        GripSampler sampler = new(judge, seed);
        using IEnumerator<Vector3[]> decoded = Decoded(judge.Solid, seed).GetEnumerator();
        List<(HandPose Pose, float Grip)> found = [];

        // Fingertips hold a baton with as little force as a fist does, but nobody holds one so.
        bool wantsFist = judge.Request.Grip != GripKind.Pinch && IsBaton(TightBox.Of(mesh.Solid.Mesh).Half);
        bool IsWanted((HandPose Pose, float Grip) grasp) =>
            grasp.Grip <= ForceClosure.MaxGrip && (!wantsFist || GripSampler.IsFist(grasp.Pose));
        bool IsEnough(int rounds) => found.Count(grasp => grasp.Grip <= ForceClosure.MaxGrip) is var holding
            && (found.Count(IsWanted) >= ChoicesPerGrasp * count || rounds >= SpareRounds
                + count * (found.Count == 0 ? 0 : holding < count ? MaxRoundsPerGrasp : RoundsPerGrasp));
        for (int round = 0; !IsEnough(round); round++)
        {
            cancellation.ThrowIfCancellationRequested();
            HandPose?[] proposals =
            [
                FromNetwork(decoded, judge, sampler),
                judge.Request.Grip != GripKind.Pinch ? Best(sampler.Power, judge) : null,
                judge.Request.Grip != GripKind.Power && Best(sampler.Pinch, judge) is { } pinch
                    ? Close(pinch, judge)
                    : null,
            ];
            found.AddRange(proposals.OfType<HandPose>().Select(judge.Finish).Where(made => float.IsFinite(made.Grip)));
        }

        (HandPose Pose, float Grip)[] best =
        [
            .. found.OrderByDescending(IsWanted).ThenBy(grasp => grasp.Grip).Take(count).OrderBy(grasp => grasp.Grip),
        ];
        return new RankedGrasps(
            AsPerformance(id, side, best.Select(grasp => grasp.Pose)), [.. best.Select(grasp => grasp.Grip)]);
    }

    /// <summary>Resolves the grasps' penetration on the skin that they were made with.</summary>
    public IEnumerable<RefinedFrame> Publish(
        Performance grasps, IReadOnlyDictionary<string, ObjectMesh> meshes, bool surface) =>
        grasps.Publish(OwnSkin, ObjectMesh.SolidsOf(meshes), surface);

    /// <summary>The share of some rounds in which the network's own proposal meets a request and holds.</summary>
    public double NetworkYield(
        ObjectMesh mesh, GraspRequest request, int rounds, int seed, CancellationToken cancellation = default)
    {
        GraspJudge judge = JudgeOf(new PlacedSolid("object", mesh.Solid, RigidPose.Identity, Side.Right), request);
        GripSampler sampler = new(judge, seed);
        using IEnumerator<Vector3[]> decoded = Decoded(judge.Solid, seed).GetEnumerator();
        return Enumerable.Range(0, rounds).Average(_ =>
        {
            cancellation.ThrowIfCancellationRequested();
            return FromNetwork(decoded, judge, sampler) is { } pose
                && judge.Finish(pose).Grip <= ForceClosure.MaxGrip ? 1 : 0;
        });
    }

    /// <summary>An endless run of the network's samples, good and bad alike. The same for the same seed.</summary>
    internal IEnumerable<GraspDraft> Drafts(Solid solid, Side side, int seed, CancellationToken cancellation = default)
    {
        PlacedSolid placed = new("object", solid, RigidPose.Identity, side);
        foreach (Vector3[] decoded in Decoded(placed, seed))
        {
            cancellation.ThrowIfCancellationRequested();
            Vector3[] translated = HandSkin.Suits(decoded) ? Translate(decoded, placed) : decoded;
            HandPose closed = Closing.Close(OwnSkin, _shape, _skeleton.PoseOf(translated, _shape), placed);
            RefinedHand hand = AsPerformance(placed.Id, side, [closed])
                .Publish(OwnSkin, new Dictionary<string, Solid> { [placed.Id] = solid }, false).Single().Hands[0];
            Vector3[] resolved = Array.ConvertAll(hand.Keypoints, point => Mirror.For(side, point));
            float correction = resolved.Zip(new PosedHand(_shape, closed).Keypoints, Vector3.Distance).Max();
            bool sound = hand.Penetration <= GraspJudge.MaxPenetration && correction < GraspJudge.MaxCorrection
                && Opposition.Holds(Skin, resolved, placed);
            yield return new GraspDraft(decoded, translated, closed, resolved, sound);
        }
    }

    public void Dispose()
    {
        _network.Dispose();
        _overlap.Dispose();
    }

    // The first of a sampler's tries that seems to hold, or else the best. A pinch has too few balls to seem so.
    private static HandPose? Best(Func<HandPose?> sample, GraspJudge judge)
    {
        (HandPose? best, float least) = (null, float.PositiveInfinity);
        for (int i = 0; i < SamplerTries && least > ForceClosure.MaxGrip; i++)
        {
            if (sample() is { } pose && judge.RoughGrip(pose) is var grip && (best is null || grip < least))
            {
                (best, least) = (pose, grip);
            }
        }

        return best;
    }

    // From half of each side of a tight box, in metres: longer than a palm is wide, and 15 to 45 mm thick.
    private static bool IsBaton(Vector3 half) => half is { X: > 0.05f, Y: < 0.0225f, Z: > 0.0075f };

    private static HandPose Close(HandPose pose, GraspJudge judge)
    {
        // Closing would draw a pinch's fingertips off the faces that its pads lie on.
        if (judge.Request.Grip == GripKind.Pinch && judge.Finish(pose).Grip <= ForceClosure.MaxGrip)
        {
            return pose;
        }

        (HandSkin skin, HandShape shape, PlacedSolid solid) = (judge.Skin, judge.Shape, judge.Solid);
        return Closing.Close(skin, shape, Closing.Relax(skin, shape, pose, solid, judge.Floor), solid, judge.Floor);
    }

    // Whether decoded keypoints could be closed into the grip that was asked.
    private static bool Resembles(Vector3[] hand, GraspJudge judge)
    {
        bool IsNear(int keypoint) => judge.Solid.Distance(hand[keypoint], out _) < HoldingRange;
        return judge.Request.Grip switch
        {
            GripKind.Pinch => IsNear(4) && IsNear(8) && !Anatomy.PalmKeypoints.ToArray().Any(IsNear),
            GripKind.Power => ((int[])[6, 10, 14, 18]).Count(IsNear) >= 3,
            _ => true,
        };
    }

    private Performance AsPerformance(string id, Side side, IEnumerable<HandPose> grasps) => new(
        new Dictionary<Side, HandShape> { [side] = _shape },
        [
            .. grasps.Select((pose, i) => new PosedFrame(
                i * Interval, new Dictionary<Side, HandPose> { [side] = pose }, [new(id, RigidPose.Identity)])),
        ]);

    private GraspJudge JudgeOf(PlacedSolid solid, GraspRequest request) => new(
        OwnSkin,
        _shape,
        solid,
        request.For(solid.Side) with
        {
            Grip = request.Grip == GripKind.Any && solid.Solid.Mesh.LongestSide() < PinchedSize
                ? GripKind.Pinch
                : request.Grip,
        });

    private HandPose? FromNetwork(IEnumerator<Vector3[]> decoded, GraspJudge judge, GripSampler sampler)
    {
        for (int i = 0; i < NetworkTries && decoded.MoveNext(); i++)
        {
            Vector3[] hand = decoded.Current;
            Vector3 held = (hand[4] + hand[8] + hand[12]) / 3;
            if (HandSkin.Suits(hand) && Resembles(hand, judge)
                && (judge.Floor is not { } floor || hand.All(at => Plane.DotCoordinate(floor, at) > -ClosingRange / 2))
                && (judge.Request.Near is not { } near
                    || Vector3.Distance(held, near) < GraspRequest.NearRadius + ClosingRange)
                && _skeleton.PoseOf(hand, _shape) is var pose && judge.Request.Allows(pose.Wrist, held, judge.Floor))
            {
                return judge.Request.Grip == GripKind.Pinch ? Close(sampler.Squared(pose), judge)
                    : judge.Request.Grip == GripKind.Power || GripSampler.IsFist(pose) ? sampler.Wrapped(pose)
                    : Close(_skeleton.PoseOf(Translate(hand, judge.Solid), _shape), judge);
            }
        }

        return null;
    }

    private IEnumerable<Vector3[]> Decoded(PlacedSolid placed, int seed)
    {
        TriangleMesh mesh = placed.Solid.Mesh;
        mesh = mesh with { Vertices = Array.ConvertAll(mesh.Vertices, placed.FromMesh) };
        TightBox box = TightBox.Of(mesh);
        Vector3[] points = [.. mesh.Sample(GraspNetwork.Points, seed).Select(at => box.Pose.ToLocal(at.Position))];
        using Generator random = new((uint)seed);
        while (true)
        {
            foreach (Vector3[] hand in Decode(points, box.Half, random).Chunk(Anatomy.Keypoints))
            {
                yield return Array.ConvertAll(hand, box.Pose.Apply);
            }
        }
    }

    // One round's hands at once, which takes little longer than one.
    private Vector3[] Decode(Vector3[] points, Vector3 half, Generator random)
    {
        TorchRuntime.Enter();
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        Tensor code = _network.Describe(Tensors.Of(points).unsqueeze(0), Tensors.Of([half]))
            .expand(NetworkTries, -1);
        Tensor latent = _network.Prior.Carry(randn([NetworkTries, GraspNetwork.LatentSize], generator: random), code);
        return _network.Decode(latent, code).ToPoints();
    }

    // Equation 5. The gradient's size varies a hundredfold between grasps, so steps have a set, shrinking length.
    private Vector3[] Translate(Vector3[] keypoints, PlacedSolid solid)
    {
        (Vector3 shift, Vector3 best, float least) = (default, default, float.MaxValue);
        for (int step = 0; step <= TranslationSteps && least > 0; step++)
        {
            using var scope = NewDisposeScope();
            Tensor translation = Tensors.Of([shift]).requires_grad_();
            Tensor loss = _overlap.Loss(
                (Tensors.Of(keypoints) + translation).unsqueeze(0), [point => solid.Distance(point, out _)]);
            (best, least) = loss.ToSingle() < least ? (shift, loss.ToSingle()) : (best, least);
            loss.backward();
            Vector3 slope = translation.grad!.ToPoints()[0];
            shift -= slope / (slope.Length() + 1e-9f) * FirstStep * (TranslationSteps - step) / TranslationSteps;
        }

        return Array.ConvertAll(keypoints, point => point + best);
    }
}
