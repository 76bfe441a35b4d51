using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;
using static Tracking.Formats.Meshes.GltfReader;

namespace Tracking.Formats.Rigs;

/// <summary>A user's glTF, GLB or VRM file, with every buffer and image that it refers to.</summary>
internal sealed class GltfFile
{
    private const int MaxResources = 4096;

    private readonly string _folder;
    private readonly List<string> _paths;
    private readonly ReadOnlyMemory<byte>[] _buffers;
    private readonly (int Index, byte[] Bytes, string MediaType)[] _images;

    private GltfFile(JsonField root, ReadOnlyMemory<byte> binary, string path)
    {
        (Root, _folder, _paths) = (root, Path.GetDirectoryName(Path.GetFullPath(path))!, [path]);

        // Decode all the text now, so that a broken escape is reported as the file's fault.
        _ = JsonObject.Create(root.Value)!.ToJsonString();
        foreach (JsonField used in Entries(root["extensionsUsed"]))
        {
            // This extension names buffers itself, and they are about to be merged.
            if (used.Text().EndsWith("_meshopt_compression", StringComparison.Ordinal))
            {
                throw root.Error($"uses {InputException.Quote(used.Text())}; export it again without compression");
            }
        }

        JsonField[] buffers = Entries(root["buffers"]), images = Entries(root["images"]);
        if (buffers.Length + images.Length > MaxResources)
        {
            throw root.Error($"more than {MaxResources:N0} buffers and images");
        }

        Buffers = new GltfBuffers(root, binary, _folder);
        _buffers = Array.ConvertAll(buffers, ReadBuffer);
        _images = [.. images.Where(image => !image["uri"].IsMissing).Select(ReadImage)];
        foreach (JsonField view in Entries(root["bufferViews"]))
        {
            int held = _buffers[GltfBuffers.Follow(view["buffer"], buffers).Index].Length;
            if (GltfBuffers.Offset(view) + view["byteLength"].Integer(1, int.MaxValue) > held)
            {
                throw view.Error("claims more than its buffer holds");
            }
        }

        // An export adds to these lists.
        Array.ForEach(["accessors", "meshes", "animations"], list => Entries(root[list]));
    }

    public JsonField Root { get; }

    public GltfBuffers Buffers { get; }

    /// <summary>The file, and the others that it refers to.</summary>
    public IReadOnlyList<string> Paths => _paths;

    /// <summary>Errors in <paramref name="read"/> are given the file's name.</summary>
    public static T Read<T>(string path, Func<GltfFile, T> read)
    {
        using FileStream file = LineReader.OpenFile(path);
        byte[] bytes = MeshReader.ReadBytes(file, path);
        return bytes.AsSpan().StartsWith("glTF"u8) || LineReader.Opening(bytes).StartsWith('{')
            ? Open(bytes, path, (root, binary) => read(new GltfFile(new JsonField(root.Value.Clone()), binary, path)))
            : throw new InputException(path, "not a glTF, GLB or VRM file; export the model as one of those");
    }

    /// <summary>A copy to add to, in which all the buffers and images lie in one binary chunk.</summary>
    public GlbEditor Edit()
    {
        GlbEditor glb = new(JsonObject.Create(Root.Value, new JsonNodeOptions())!);
        long[] starts = Array.ConvertAll(_buffers, buffer => glb.Append(buffer.Span));
        foreach (JsonField view in Entries(Root["bufferViews"]))
        {
            JsonNode moved = glb.List("bufferViews")[view.Index]!;
            moved["byteOffset"] = starts[(int)view["buffer"].Number()] + GltfBuffers.Offset(view);
            moved["buffer"] = 0;
        }

        foreach ((int index, byte[] bytes, string mediaType) in _images)
        {
            JsonObject image = glb.List("images")[index]!.AsObject();
            image.Remove("uri");
            (image["bufferView"], image["mimeType"]) = (glb.AddView(bytes), mediaType);
        }

        return glb;
    }

    private ReadOnlyMemory<byte> ReadBuffer(JsonField buffer)
    {
        if (!buffer["uri"].IsMissing)
        {
            CheckWithinFolder(buffer["uri"]);
        }

        return buffer["uri"].IsMissing && buffer.Index > 0
            ? throw buffer["uri"].Error("missing")
            : Buffers.Bytes(buffer);
    }

    private (int, byte[], string) ReadImage(JsonField image)
    {
        CheckWithinFolder(image["uri"]);
        byte[] bytes = Buffers.Load(image["uri"]);
        return (image.Index, bytes, bytes switch
        {
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => "image/png",
            [0xff, 0xd8, ..] => "image/jpeg",
            [(byte)'R', (byte)'I', (byte)'F', (byte)'F', ..] => "image/webp",
            [0xab, (byte)'K', (byte)'T', (byte)'X', ..] => "image/ktx2",
            [_, ..] when image["mimeType"].Value.ValueKind == JsonValueKind.String => image["mimeType"].Text(),
            _ => throw image["uri"].Error("not a PNG, JPEG, WebP or KTX2 image"),
        });
    }

    /// <summary>What a URI names is copied into the output, so not even a link may lead out of the folder.</summary>
    private void CheckWithinFolder(JsonField uri)
    {
        if (uri.Text().StartsWith("data:", StringComparison.Ordinal))
        {
            return;
        }

        string relative = Uri.UnescapeDataString(uri.Text()).Replace('\\', '/'), path = Path.Join(_folder, relative);
        if (relative.Any(c => char.IsControl(c) || c == ':') || Path.IsPathRooted(relative)
            || relative.Split('/').Contains("..")
            || Path.GetRelativePath(RealPath.Of(_folder), RealPath.Of(path)) is var real
            && (Path.IsPathRooted(real) || real.Split(Path.DirectorySeparatorChar)[0] == ".."))
        {
            throw uri.Error($"{InputException.Quote(uri.Text())} is not in the model's own folder or below it");
        }

        _paths.Add(path);
    }
}
