using System.Numerics;
using Tracking.Formats.Meshes;
using Tracking.Formats.Text;
using static Tracking.Formats.Meshes.GltfReader;

namespace Tracking.Formats.Rigs;

/// <summary>A model's nodes at rest, by their indices in the file.</summary>
internal sealed class NodeTree
{
    public const int None = -1;

    private const int MaxNodes = 10_000, MaxDepth = 256, MaxNameLength = 256;

    private readonly JsonField[] _nodes;

    public NodeTree(JsonField root)
    {
        _nodes = Entries(root["nodes"]);
        if (Count > MaxNodes)
        {
            throw root.Error($"more than {MaxNodes:N0} nodes");
        }

        Names = Array.ConvertAll(_nodes, node => node["name"].IsMissing ? "" : node["name"].Text());
        Names = Array.ConvertAll(Names, name => name[..Math.Min(name.Length, MaxNameLength)]);
        Children = Array.ConvertAll(_nodes, node => node["children"].OptionalList(Follow));
        Parents = [.. _nodes.Select(_ => None)];
        foreach ((int parent, int child) in Children.Index().SelectMany(of => of.Item, (of, at) => (of.Index, at)))
        {
            Parents[child] = Parents[child] == None ? parent : throw _nodes[child].Error("has two parents");
        }

        Locals = Array.ConvertAll(_nodes, Local);
        Worlds = Array.ConvertAll(_nodes, node => Ancestors(node.Index).Skip(MaxDepth).Any()
            ? throw node.Error($"is its own ancestor, or lies over {MaxDepth} nodes deep")
            : Ancestors(node.Index).Aggregate(Locals[node.Index], (world, above) => world * Locals[above]));
        Bones = [.. Entries(root["skins"]).SelectMany(skin => skin["joints"].List(Follow))];

        JsonField[] scenes = Entries(root["scenes"]);
        Scenes = Array.ConvertAll(scenes, scene => scene["nodes"].OptionalList(Follow));
        Scene = root["scene"].IsMissing ? 0 : GltfBuffers.Follow(root["scene"], scenes).Index;
    }

    public int Count => _nodes.Length;

    public string[] Names { get; }

    public int[] Parents { get; }

    public int[][] Children { get; }

    /// <summary>From each node's frame to its parent's.</summary>
    public Matrix4x4[] Locals { get; }

    /// <summary>From each node's frame to the model's.</summary>
    public Matrix4x4[] Worlds { get; }

    /// <summary>The nodes that a skin is bound to. A model of rigid parts has none.</summary>
    public HashSet<int> Bones { get; }

    /// <summary>The top nodes of each scene.</summary>
    public int[][] Scenes { get; }

    /// <summary>The scene that is shown.</summary>
    public int Scene { get; }

    public int Follow(JsonField index) => GltfBuffers.Follow(index, _nodes).Index;

    public Vector3 Position(int node) => Worlds[node].Translation;

    /// <summary>Whether a node is scaled alike along every axis, to a few percent, by it and its ancestors.</summary>
    public bool IsScaledEvenly(int node)
    {
        // The scales' geometric mean reaches their quadratic mean only if they are equal.
        Matrix4x4 world = Worlds[node];
        float squares = (world.X.LengthSquared() + world.Y.LengthSquared() + world.Z.LengthSquared()) / 3;
        return MathF.Cbrt(MathF.Abs(world.GetDeterminant())) > 0.9995f * MathF.Sqrt(squares);
    }

    /// <summary>From the parent up.</summary>
    public IEnumerable<int> Ancestors(int node)
    {
        while ((node = Parents[node]) != None)
        {
            yield return node;
        }
    }

    /// <summary>The node in a message.</summary>
    public string Describe(int node) => Names[node] is "" ? $"node {node}" : InputException.Quote(Names[node]);
}
