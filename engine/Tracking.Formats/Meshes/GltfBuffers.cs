using Tracking.Formats.Text;

namespace Tracking.Formats.Meshes;

/// <summary>The numbers behind glTF accessors. Ranges are checked before anything is sized by them.</summary>
/// <param name="root">The file's JSON.</param>
/// <param name="binary">A GLB's binary chunk.</param>
/// <param name="folder">Where buffers in other files lie, or null where no file may be read.</param>
internal sealed class GltfBuffers(JsonField root, ReadOnlyMemory<byte> binary, string? folder)
{
    private readonly JsonField[] _accessors = root["accessors"].OptionalList(field => field);
    private readonly JsonField[] _views = root["bufferViews"].OptionalList(field => field);
    private readonly JsonField[] _buffers = root["buffers"].OptionalList(field => field);
    private readonly Dictionary<int, ReadOnlyMemory<byte>> _loaded = [];
    private long _fileBytes;

    /// <summary>The entry of a list that a field refers to by its index.</summary>
    public static JsonField Follow(JsonField index, JsonField[] list) =>
        index.Integer(0, int.MaxValue) is var at && at < list.Length
            ? list[at]
            : throw index.Error($"refers to number {at} of a list of {list.Length}");

    /// <summary>Reads an accessor of <paramref name="width"/> numbers an item.</summary>
    public double[] Read(JsonField index, int width)
    {
        JsonField accessor = Follow(index, _accessors);
        NumberType type = accessor["componentType"].Number() switch
        {
            5120 => NumberType.Int8,
            5121 => NumberType.UInt8,
            5122 => NumberType.Int16,
            5123 => NumberType.UInt16,
            5125 => NumberType.UInt32,
            5126 => NumberType.Float32,
            _ => throw accessor["componentType"].Error("no type of glTF's"),
        };
        if (accessor["type"].Text() != TypeOf(width) || !accessor["sparse"].IsMissing)
        {
            throw accessor.Error($"expected {width} numbers an item, stored densely");
        }

        JsonField view = Follow(accessor["bufferView"], _views);
        ReadOnlySpan<byte> bytes = Bytes(Follow(view["buffer"], _buffers)).Span;
        long count = accessor["count"].Integer(1, int.MaxValue), size = width * type.Size();
        long stride = view["byteStride"].IsMissing ? size : view["byteStride"].Integer(size, 252);
        long start = Offset(view) + Offset(accessor);
        long end = Math.Min(bytes.Length, Offset(view) + view["byteLength"].Integer(0, int.MaxValue));
        if (start + (count - 1) * stride + size > end)
        {
            throw accessor.Error($"claims {count:N0} items, which is more than its buffer holds");
        }

        var values = new double[count <= MeshReader.MaxVertices
            ? count * width
            : throw accessor.Error(MeshReader.TooManyVertices)];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = type.Read(bytes[(int)(start + i / width * stride + i % width * type.Size())..]);
        }

        return values;
    }

    /// <summary>The type of an accessor of that many numbers an item.</summary>
    public static string TypeOf(int width) => width switch { 1 => "SCALAR", 16 => "MAT4", _ => $"VEC{width}" };

    public static long Offset(JsonField owner) =>
        owner["byteOffset"].IsMissing ? 0 : owner["byteOffset"].Integer(0, int.MaxValue);

    /// <summary>The contents of one of the file's buffers.</summary>
    public ReadOnlyMemory<byte> Bytes(JsonField buffer)
    {
        if (!_loaded.TryGetValue(buffer.Index, out ReadOnlyMemory<byte> bytes))
        {
            _loaded[buffer.Index] = bytes = buffer["uri"].IsMissing ? binary : Load(buffer["uri"]);
        }

        return bytes;
    }

    /// <summary>The contents of a data URI, or of a file in the folder.</summary>
    public byte[] Load(JsonField uri)
    {
        string text = uri.Text();
        if (text.StartsWith("data:", StringComparison.Ordinal))
        {
            ReadOnlySpan<char> digits = text.AsSpan(text.IndexOf(',', StringComparison.Ordinal) + 1);
            var bytes = new byte[digits.Length];
            return Convert.TryFromBase64Chars(digits, bytes, out int length)
                ? bytes[..length]
                : throw uri.Error("not valid base64");
        }

        string path = Uri.UnescapeDataString(text).Replace('\\', '/');
        if (folder is null || Path.IsPathRooted(path) || path.Contains(':') || path.Split('/').Contains(".."))
        {
            throw uri.Error(folder is null
                ? "the buffer is in another file; save the mesh as one .glb"
                : "a buffer must lie in the mesh's own folder or below it");
        }

        using FileStream file = LineReader.OpenFile(Path.Join(folder, path));
        byte[] read = MeshReader.ReadBytes(file, path);
        return (_fileBytes += read.Length) <= MeshReader.MaxBytes
            ? read
            : throw uri.Error($"the buffers are larger than {MeshReader.MaxBytes / LineReader.Megabyte} MB together");
    }
}
