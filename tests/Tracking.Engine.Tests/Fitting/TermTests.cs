using System.Numerics;
using System.Reflection;
using System.Runtime.CompilerServices;
using Tracking.Authoring;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Fitting;

/// <summary>Finds every term by reflection, so that a new one cannot go unchecked.</summary>
public class TermTests
{
    // The hand reaches into its broad top face, where the distance is linear.
    private static readonly Solid Slab = new(Scenes.Box(new Vector3(0.6f, 0.6f, 0.2f)));

    public static TheoryData<string> Terms => [.. TermTypes.Select(type => type.Name)];

    /// <summary>The interface is internal, so only the engine and its friends can have a term.</summary>
    private static IEnumerable<Assembly> TermAssemblies => typeof(Block).Assembly
        .GetCustomAttributes<InternalsVisibleToAttribute>()
        .Select(friend => friend.AssemblyName)
        .Where(name => !name.EndsWith("Tests", StringComparison.Ordinal) && name != "Tracking.Benchmarks")
        .Select(Assembly.Load)
        .Append(typeof(Block).Assembly);

    private static IEnumerable<Type> TermTypes =>
        TermAssemblies.SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.IsClass && type.GetInterfaces().Any(
                face => face.IsGenericType && face.GetGenericTypeDefinition() == typeof(ITerm<>)));

    [Fact]
    public void TermsAreFoundInAndOutOfTheEngine() =>
        Assert.Superset(new HashSet<Type> { typeof(KeypointTerm), typeof(ContactTerm) }, TermTypes.ToHashSet());

    [Theory]
    [MemberData(nameof(Terms))]
    public void GradientMatchesFiniteDifferencesOfTheCost(string name)
    {
        Random random = new(3);
        Problem problem = new(Window(random), []);
        object term = Create(name, [.. problem.Blocks.OfType<FitFrame>()], random);
        WindowSolver solver = new(new Energy(
            term is ITerm<FitFrame> hand ? [hand] : [], term is ITerm<ObjectFrame> item ? [item] : []));
        double[] analytic = solver.Linearise(problem).Gradient.ToArray();

        // Compared as the change in cost over one step, which puts metres and radians on one scale.
        List<(double Analytic, double Numeric)> changes = [];
        foreach ((Block block, int part) in
            problem.Blocks.SelectMany(block => Enumerable.Range(0, block.Size), ValueTuple.Create))
        {
            double[] step = new double[block.Size];
            double length = block.IsLength(part) ? 2e-5 : 5e-4;
            double CostAt(double offset)
            {
                step[part] = offset;
                block.Step(step, 1);
                return solver.Linearise(problem).Cost;
            }

            block.BeginStep();
            changes.Add((analytic[block.Unknown(part)] * length, (CostAt(length) - CostAt(-length)) / 2));
            block.Step(step, 0);
        }

        double largest = changes.Max(change => Math.Abs(change.Numeric));
        Assert.True(largest > 0, "The scene does not exercise this term.");
        Assert.All(
            changes,
            change => Assert.Equal(change.Numeric, change.Analytic, 0.01 * Math.Abs(change.Numeric) + 0.003 * largest));
    }

    private static object Create(string name, FitFrame[] frames, Random random)
    {
        Type type = TermTypes.Single(type => type.Name == name);
        object Argument(ParameterInfo parameter) =>
            parameter.ParameterType == typeof(Flesh) ? Flesh.Of(SkinModels.Shipped.Halo) : Tuning.Default;
        Probe[] probes =
            [.. Enumerable.Range(0, Anatomy.Segments).Select(part => new Probe(new HandPoint(part, default), 0.007f))];
        return name switch
        {
            nameof(ContactTerm) => new ContactTerm(
                frames.ToDictionary(
                    frame => frame,
                    frame => frame.SkinTargets.Select(target => new ContactGap(target.Point, 0.002f)).ToArray()),
                frames.ToDictionary(frame => frame, _ => probes)),
            nameof(OriginalMotionTerm) =>
                new OriginalMotionTerm(frames.ToDictionary(frame => frame, frame => frame.State.Stepped(
                [.. Enumerable.Range(0, HandState.Size).Select(_ => (double)random.Range(-0.004f, 0.004f))], 1))),
            nameof(FloorTerm) => new FloorTerm(
                frames.ToDictionary(frame => frame, _ => new Plane(Vector3.Normalize(new(1, 2, 3)), -0.05f))),
            _ => Activator.CreateInstance(type, [.. type.GetConstructors()[0].GetParameters().Select(Argument)])!,
        };
    }

    /// <summary>Three frames of a left hand that holds a slab. The last is seen by two cameras.</summary>
    private static List<Block> Window(Random random)
    {
        // Crossed fingers, one joint past its limit, and one fingertip in the palm.
        HandPose pose =
            HandPose.Relaxed with { Wrist = new RigidPose(default, Rotations.Exp(new Vector3(-0.3f, 0.2f, 0.1f))) };
        pose.Angles[Anatomy.FirstAngle(1) + 1] = 0.3f;
        (pose.Angles[^4], pose.Angles[^2], pose.Angles[^1]) = (1.5f, 2, Anatomy.Axes[^1].Max + 0.2f);
        HandState state = new() { Pose = pose };
        RigidBody slab = new("slab") { Solid = Slab };
        List<Block> blocks = [];
        for (int i = 0; i < 3; i++)
        {
            double Step(int unknown) => random.Range(-1, 1) * (HandState.IsLength(unknown) ? 0.004 : 0.04);
            state = state.Stepped([.. Enumerable.Range(0, HandState.Size).Select(Step)], 1);
            float interval = random.Range(0.02f, 0.05f);
            ObjectFrame item = SlabFrame(i, slab, interval, random);
            FitFrame frame = new(i, Seen(state.Pose, cameras: i == 2 ? 2 : 0, random), HandShape.Default)
            {
                Side = Side.Left,
                State = state,
                Interval = interval,
                Iterations = 10,
                Noise = new HandNoise(
                    Covariance(random),
                    0.3f,
                    Covariance(random),
                    0.02f,
                    new(Covariance(random), 1),
                    new(0.02f, 0.4f),
                    1e6f),
                Grip = new Grip("slab", 0.7f, item.Pose, IsHeld: true),
                Field = new EncodedField("slab", null!, null, null),
                DriftTarget = new(random.GaussianVector(0.004f), Covariance(random).Inverse()),
                AngleTargets = SampleHands.Pose(random).Angles,
                Plan = new(HandPose.Relaxed.Angles, [0, 0, 0.004f, 0.008f, 0]),
                Objects = { item },
                Solids = { item.PlacedFor(Side.Left) },
            };
            Vector3 thumb = frame.Hand.Keypoints[3];
            frame.OtherHand.Add(new Capsule(thumb + new Vector3(0.004f), thumb + new Vector3(0.03f), 0.008f));
            frame.SkinTargets.AddRange(Planes(frame, frame.Solids[0].Pose, random));
            frame.UpdateLevers();
            (item.Predecessor, frame.Predecessor) = i > 0 ? (blocks[^2], blocks[^1]) : (null, null);
            blocks.AddRange([item, frame]);
        }

        return blocks;
    }

    private static ObjectFrame SlabFrame(int index, RigidBody slab, float interval, Random random)
    {
        RigidPose Near() => new(
            new Vector3(0, 0, -0.09f) + random.GaussianVector(0.002f), Rotations.Exp(random.GaussianVector(0.02f)));
        PlacedSolid under =
            new("table", Slab, new RigidPose(new Vector3(0, 0, -0.28f), Quaternion.Identity), Side.Right);
        return new ObjectFrame(index, slab, Near())
        {
            State = new ObjectState(Near(), random.GaussianVector(0.002f)),
            Interval = interval,
            Noise = new ObjectNoise(Covariance(random), 0.02f, new Drift(Covariance(random), 1)),
            IsResting = true,
            Contacts =
            {
                new ObjectContact(new Vector3(0.02f, 0.03f, -0.1f), under, IsOwn: true),
                new ObjectContact(new Vector3(-0.03f, 0.01f, 0.1f), under, IsOwn: false),
            },
        };
    }

    private static Observation Seen(HandPose pose, int cameras, Random random)
    {
        Vector3[] seen = Scenes.Jittered(new PosedHand(HandShape.Default, pose).Keypoints, random, 0.004f);
        return new Observation(seen, [.. seen.Select(_ => random.Range(0.2f, 1))])
        {
            Measurements =
            [
                .. from k in Enumerable.Range(0, Anatomy.Keypoints)
                   from camera in Enumerable.Range(0, cameras)
                   select new SensorKeypoint(camera, k, seen[k], random.UnitVector(), 0.002f, 0.8f),
            ],
        };
    }

    private static Symmetric3 Covariance(Random random) =>
        Symmetric3.Isotropic(4e-6f) + Symmetric3.Outer(random.GaussianVector(0.004f));

    private static IEnumerable<SkinPlane> Planes(FitFrame frame, RigidPose item, Random random) =>
        from segment in Enumerable.Range(0, Anatomy.Segments)
        let point = new HandPoint(segment, random.GaussianVector(0.01f))
        select new SkinPlane(
            point, item.ToLocal(point.On(frame.Hand)) + random.GaussianVector(0.004f), random.UnitVector());
}
