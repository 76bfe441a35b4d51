using System.CommandLine;
using Tracking.Authoring.Grasps;
using Tracking.Engine;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Torch.Grasps;

namespace Tracking.Cli.Authoring;

/// <summary>The options that <c>grasp</c> and <c>eval grasps</c> share.</summary>
internal sealed class GraspFlags
{
    private readonly VectorOption _up =
        new("--up", "AXIS", "The mesh's up axis. It stands on a table, which the hand stays above.");

    private readonly VectorOption _near = new("--near", "X,Y,Z", "Grasp around this point of the mesh, in metres.");

    private readonly VectorOption _approach =
        new("--approach", "AXIS", "The way the hand comes, or X,Y,Z: -z is down from +z.");

    private readonly Option<GripKind> _grip =
        new("--grip") { Description = "With the fingertips, or with the whole hand." };

    private readonly Option<int> _count = new("--count", "-n")
    {
        Description = $"Grasps of an object, 1 to {GraspGenerator.MaxGrasps}.",
        HelpName = "N",
        DefaultValueFactory = _ => 20,
    };

    private readonly Option<int> _seed = new("--seed")
    {
        Description = "Another seed gives other grasps.",
        DefaultValueFactory = _ => 1,
    };

    private readonly Option<string> _models = new("--models")
    {
        Description = "A folder from `tracking train grasp`, whose weights replace the shipped ones.",
        HelpName = "DIR",
    };

    public GraspFlags(Command command) =>
        Array.ForEach<Option>([_up, _near, _approach, _grip, _count, _seed, _models], command.Add);

    public static ObjectMesh ReadObject(string path)
    {
        TriangleMesh mesh = MeshReader.Read(path);
        return MeshReader.SizeOf(mesh) is > GraspGenerator.MaxSize and var size
            ? throw new InputException(
                path,
                $"the mesh is {size:0.##} m across, and grasps are made for objects up to {GraspGenerator.MaxSize} m")
            : mesh.Prepare();
    }

    public int Count(ParseResult parse) => parse.GetValue(_count) is >= 1 and <= GraspGenerator.MaxGrasps and var count
        ? count
        : throw new InputException($"--count must be from 1 to {GraspGenerator.MaxGrasps}");

    public int Seed(ParseResult parse) => parse.GetValue(_seed);

    /// <summary>What is asked of a grasp of the mesh that was read from a path.</summary>
    public GraspRequest Request(ParseResult parse, ObjectMesh mesh, string path)
    {
        GraspRequest request = new()
        {
            Up = _up.Direction(parse),
            Near = _near.Point(parse),
            Approach = _approach.Direction(parse),
            Grip = parse.GetValue(_grip),
        };
        return !Enum.IsDefined(request.Grip) ? throw new InputException("--grip must be pinch, power or any")
            : request.DistanceToNear(mesh) is > GraspRequest.NearRadius and var away
                ? throw new InputException(path, $"--near is {away:0.###} m from the mesh; give a point on it")
            : request;
    }

    public GraspGenerator Load(ParseResult parse, HandProfile? profile = null)
    {
        try
        {
            return new GraspGenerator(new GraspWeights(parse.GetValue(_models)), profile);
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            throw new InputException(error.Message);
        }
    }
}
