using System.Buffers.Binary;
using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Formats.Text;

namespace Tracking.Formats.Meshes;

/// <summary>
/// Reads the triangles of a glTF 2 scene as one mesh, each placed by its node. Skins, morphs and animations are passed
/// over. SharpGLTF is not used here because it sizes arrays by what a file claims, and opens the images too.
/// </summary>
internal sealed class GltfReader
{
    private const int Triangles = 4, Strip = 5, Fan = 6;
    private const int MaxPrimitives = 100_000;

    private readonly GltfBuffers _buffers;
    private readonly List<Vector3> _vertices = [];
    private readonly List<int> _indices = [];
    private int _primitives;

    private GltfReader(GltfBuffers buffers) => _buffers = buffers;

    /// <param name="file">A whole <c>.glb</c> or <c>.gltf</c>.</param>
    /// <param name="name">What errors call it.</param>
    /// <param name="folder">Where buffers in other files lie, or null where no file may be read.</param>
    public static TriangleMesh Read(byte[] file, string name, string? folder) =>
        Open(file, name, (root, binary) => ReadScene(root, binary, folder));

    /// <summary>Gives a file's JSON and its binary chunk to <paramref name="read"/>, if it is glTF 2.</summary>
    public static T Open<T>(byte[] file, string name, Func<JsonField, ReadOnlyMemory<byte>, T> read)
    {
        const int FileHeader = 12, ChunkHeader = 8;
        if (!file.AsSpan().StartsWith("glTF"u8))
        {
            LineReader lines = new(new MemoryStream(file), name, MeshReader.MaxBytes);
            return JsonInput.Read(lines, root => read(Checked(root), default));
        }

        ReadOnlyMemory<byte> json = Chunk(FileHeader);
        int next = FileHeader + ChunkHeader + json.Length;
        ReadOnlyMemory<byte> binary = next < file.Length ? Chunk(next) : default;
        return JsonInput.Read(json.Span.TrimEnd((byte)0), root => read(Checked(root), binary), name);

        static JsonField Checked(JsonField root) =>
            !root["asset"].IsMissing && root["asset"]["version"].Text().StartsWith("2.", StringComparison.Ordinal)
                ? root
                : throw root.Error("JSON, but not glTF 2");

        ReadOnlyMemory<byte> Chunk(int at) =>
            at + ChunkHeader <= file.Length
            && BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(at)) is var length
            && length <= file.Length - at - ChunkHeader
                ? file.AsMemory(at + ChunkHeader, (int)length)
                : throw new InputException(name, "the file holds less than its header claims; is it cut short?");
    }

    private static TriangleMesh ReadScene(JsonField root, ReadOnlyMemory<byte> binary, string? folder)
    {
        if (Array.Find(root["extensionsRequired"].OptionalList(field => field.Text()), ChangesGeometry) is { } needed)
        {
            throw root.Error($"needs {InputException.Quote(needed)}; export it again without compression");
        }

        GltfReader reader = new(new GltfBuffers(root, binary, folder));
        JsonField[] nodes = Entries(root["nodes"]), meshes = Entries(root["meshes"]), scenes = Entries(root["scenes"]);
        if (scenes is [])
        {
            Array.ForEach(meshes, mesh => reader.Add(mesh, Matrix4x4.Identity));
            return new TriangleMesh([.. reader._vertices], [.. reader._indices]);
        }

        JsonField scene = root["scene"].IsMissing ? scenes[0] : GltfBuffers.Follow(root["scene"], scenes);
        Queue<(JsonField Index, Matrix4x4 Parent)> open =
            new(Entries(scene["nodes"]).Select(index => (index, Matrix4x4.Identity)));
        HashSet<int> seen = [];
        while (open.TryDequeue(out (JsonField Index, Matrix4x4 Parent) next))
        {
            JsonField node = GltfBuffers.Follow(next.Index, nodes);
            Matrix4x4 world = seen.Add(node.Index) ? Local(node) * next.Parent : throw node.Error("has two parents");
            Array.ForEach(Entries(node["children"]), child => open.Enqueue((child, world)));
            if (!node["mesh"].IsMissing)
            {
                // glTF has a skinned mesh ignore its node's place.
                Matrix4x4 place = node["skin"].IsMissing ? world : Matrix4x4.Identity;
                reader.Add(GltfBuffers.Follow(node["mesh"], meshes), place);
            }
        }

        return new TriangleMesh([.. reader._vertices], [.. reader._indices]);
    }

    private static bool ChangesGeometry(string extension) =>
        extension.Contains("_mesh", StringComparison.Ordinal);

    public static JsonField[] Entries(JsonField list) => list.OptionalList(field => field);

    /// <summary>From a node's frame to its parent's.</summary>
    public static Matrix4x4 Local(JsonField node)
    {
        if (!node["matrix"].IsMissing)
        {
            // Column by column for column vectors is row by row for .NET's row vectors.
            return node["matrix"].List(value => (float)value.Number()) is { Length: 16 } m
                ? new(m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8], m[9], m[10], m[11], m[12], m[13], m[14], 1)
                : throw node["matrix"].Error("expected 16 numbers");
        }

        JsonField scale = node["scale"], rotation = node["rotation"], translation = node["translation"];
        return Matrix4x4.CreateScale(scale.IsMissing ? Vector3.One : scale.Point())
            * Matrix4x4.CreateFromQuaternion(rotation.IsMissing ? Quaternion.Identity : rotation.Rotation())
            * Matrix4x4.CreateTranslation(translation.IsMissing ? Vector3.Zero : translation.Point());
    }

    private void Add(JsonField mesh, Matrix4x4 world)
    {
        foreach (JsonField primitive in Entries(mesh["primitives"]))
        {
            long mode = primitive["mode"].IsMissing ? Triangles : primitive["mode"].Integer(0, Fan);
            if (++_primitives > MaxPrimitives)
            {
                throw mesh.Error($"more than {MaxPrimitives:N0} primitives; simplify the mesh");
            }

            if (mode >= Triangles)
            {
                AddPrimitive(primitive, mode, world);
            }
        }
    }

    private void AddPrimitive(JsonField primitive, long mode, Matrix4x4 world)
    {
        double[] xyz = _buffers.Read(primitive["attributes"]["POSITION"], 3);
        int first = _vertices.Count, count = xyz.Length / 3;
        _vertices.AddRange(xyz.Chunk(3)
            .Select(p => Vector3.Transform(new((float)p[0], (float)p[1], (float)p[2]), world)));
        int[] corners = primitive["indices"].IsMissing
            ? [.. Enumerable.Range(first, count)]
            : [.. _buffers.Read(primitive["indices"], 1).Select(index => index >= 0 && index < count
                ? first + (int)index
                : throw primitive["indices"].Error($"no vertex {index} among {count}"))];

        bool mirrored = world.GetDeterminant() < 0;
        for (int i = 2; i < corners.Length; i += mode == Triangles ? 3 : 1)
        {
            bool reversed = mirrored != (mode == Strip && i % 2 == 1);
            (int b, int c) = reversed ? (i, i - 1) : (i - 1, i);
            _indices.AddRange(corners[mode == Fan ? 0 : i - 2], corners[b], corners[c]);
        }

        if (_vertices.Count > MeshReader.MaxVertices || _indices.Count > 3 * MeshReader.MaxTriangles)
        {
            throw primitive.Error(
                _vertices.Count > MeshReader.MaxVertices ? MeshReader.TooManyVertices : MeshReader.TooManyTriangles);
        }
    }
}
