using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using SharpGLTF.Schema2;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;

namespace Tracking.Formats.Rigs;

/// <summary>
/// Adds to a glTF file's own JSON, and writes it as a GLB. Nothing is renumbered, and nothing passes through an object
/// model, so extensions that no library knows stay as they were, with the indices that they hold.
/// </summary>
internal sealed class GlbEditor(JsonObject root)
{
    private const int Alignment = 4;

    private readonly ArrayBufferWriter<byte> _binary = new();

    public JsonObject Root => root;

    public static JsonArray Numbers<T>(T vector)
        where T : unmanaged => [.. MemoryMarshal.Cast<T, float>([vector]).ToArray().Select(number => (JsonNode)number)];

    /// <summary>One of the file's top-level lists, which is made if it is absent.</summary>
    public JsonArray List(string name) => (root[name] ??= new JsonArray()).AsArray();

    /// <summary>Returns the item's index.</summary>
    public int Add(string list, JsonObject item)
    {
        List(list).Add((JsonNode)item);
        return List(list).Count - 1;
    }

    /// <summary>Returns where the bytes start in the binary chunk.</summary>
    public long Append(ReadOnlySpan<byte> bytes)
    {
        long start = _binary.WrittenCount;
        _binary.Write(bytes);
        _binary.Write(new byte[Padding(bytes.Length)]);
        return start;
    }

    public int AddView(ReadOnlySpan<byte> bytes, BufferMode? target = null)
    {
        JsonObject view = new() { ["buffer"] = 0, ["byteOffset"] = Append(bytes), ["byteLength"] = bytes.Length };
        if (target is not null)
        {
            view["target"] = (int)target;
        }

        return Add("bufferViews", view);
    }

    /// <summary>Adds an accessor of floats or vectors, with the bounds that times and positions must have.</summary>
    public int AddFloats<T>(T[] values, BufferMode? target = null)
        where T : unmanaged
    {
        float[] numbers = MemoryMarshal.Cast<T, float>(values).ToArray();
        int width = numbers.Length / values.Length;
        JsonArray Bound(Func<IEnumerable<float>, float> of) =>
            [.. Enumerable.Range(0, width).Select(axis => (JsonNode)of(numbers.Where((_, i) => i % width == axis)))];
        JsonObject accessor = Accessor(values, EncodingType.FLOAT, width, target);
        (accessor["min"], accessor["max"]) = (Bound(Enumerable.Min), Bound(Enumerable.Max));
        return Add("accessors", accessor);
    }

    /// <summary>Adds a mesh with no normals, which is shaded flat.</summary>
    public int AddMesh(TriangleMesh mesh, string name)
    {
        JsonObject primitive = new()
        {
            ["attributes"] =
                new JsonObject { ["POSITION"] = AddFloats<Vector3>(mesh.Vertices, BufferMode.ARRAY_BUFFER) },
            ["indices"] =
                Add("accessors", Accessor(mesh.Indices, EncodingType.UNSIGNED_INT, 1, BufferMode.ELEMENT_ARRAY_BUFFER)),
        };
        return Add("meshes", new JsonObject { ["name"] = name, ["primitives"] = new JsonArray(primitive) });
    }

    public void WriteTo(Stream stream)
    {
        const int Headers = 12 + 8 + 8;
        root["buffers"] = new JsonArray(new JsonObject { ["byteLength"] = _binary.WrittenCount });
        ArrayBufferWriter<byte> json = new();
        using (Utf8JsonWriter text = new(json))
        {
            root.WriteTo(text);
        }

        json.Write("   "u8[..Padding(json.WrittenCount)]);
        using BinaryWriter file = new(stream, System.Text.Encoding.UTF8, leaveOpen: true);
        file.Write("glTF"u8);
        file.Write(2);
        file.Write(Headers + json.WrittenCount + _binary.WrittenCount);
        file.Write(json.WrittenCount);
        file.Write("JSON"u8);
        file.Write(json.WrittenSpan);
        file.Write(_binary.WrittenCount);
        file.Write("BIN\0"u8);
        file.Write(_binary.WrittenSpan);
    }

    private static int Padding(int length) => (Alignment - length % Alignment) % Alignment;

    private JsonObject Accessor<T>(T[] values, EncodingType encoding, int width, BufferMode? target)
        where T : unmanaged => new()
        {
            ["bufferView"] = AddView(MemoryMarshal.AsBytes(values.AsSpan()), target),
            ["componentType"] = (int)encoding,
            ["count"] = values.Length,
            ["type"] = GltfBuffers.TypeOf(width),
        };
}
