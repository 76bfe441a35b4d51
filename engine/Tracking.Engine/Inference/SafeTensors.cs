using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tracking.Engine.Inference;

/// <summary>The safetensors container: a JSON header's length, the header, then little-endian tensor data.</summary>
internal sealed partial record SafeTensors(
    IReadOnlyDictionary<string, StoredTensor> Tensors, IReadOnlyDictionary<string, string> Metadata)
{
    private const string MetadataKey = "__metadata__";

    private static readonly Dictionary<string, int> BytesOfType = new()
    {
        ["F32"] = 4,
        ["F64"] = 8,
        ["F16"] = 2,
        ["I64"] = 8,
        ["I32"] = 4,
        ["U8"] = 1,
        ["BOOL"] = 1,
    };

    /// <exception cref="InvalidDataException">The message completes the sentence "The file ...".</exception>
    public static SafeTensors Parse(ReadOnlyMemory<byte> file)
    {
        if (file.Length < sizeof(long)
            || BinaryPrimitives.ReadUInt64LittleEndian(file.Span) > (ulong)(file.Length - sizeof(long)))
        {
            throw new InvalidDataException("is truncated, or is not a safetensors file");
        }

        int dataStart = sizeof(long) + BinaryPrimitives.ReadInt32LittleEndian(file.Span);
        try
        {
            // Read by hand, since starting the serializer takes longer than reading every shipped network.
            using var header = JsonDocument.Parse(file[sizeof(long)..dataStart]);
            (Dictionary<string, StoredTensor> tensors, Dictionary<string, string> metadata) = ([], []);
            foreach (JsonProperty entry in header.RootElement.EnumerateObject())
            {
                if (entry.Name != MetadataKey)
                {
                    tensors[entry.Name] = Slice(entry.Value, file[dataStart..]);
                    continue;
                }

                foreach (JsonProperty item in entry.Value.EnumerateObject())
                {
                    metadata[item.Name] = Text(item.Value);
                }
            }

            return new(tensors, metadata);
        }
        catch (Exception error) when (
            error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InvalidDataException("has a damaged safetensors header", error);
        }
    }

    public void Write(Stream stream)
    {
        var tensors = Tensors.OrderBy(pair => pair.Key, StringComparer.Ordinal).ToList();
        Dictionary<string, JsonElement> header = new()
        {
            [MetadataKey] =
                JsonSerializer.SerializeToElement(Metadata.ToDictionary(), Json.Default.DictionaryStringString),
        };
        long offset = 0;
        foreach ((string name, StoredTensor tensor) in tensors)
        {
            Entry entry = new(tensor.Type, tensor.Shape, [offset, offset += tensor.Data.Length]);
            header[name] = JsonSerializer.SerializeToElement(entry, Json.Default.Entry);
        }

        // Spaces pad the header, so that other readers find the data aligned.
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(header, Json.Default.DictionaryStringJsonElement);
        json = [.. json, .. Enumerable.Repeat((byte)' ', -json.Length & 7)];
        Span<byte> length = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(length, json.Length);
        stream.Write(length);
        stream.Write(json);
        tensors.ForEach(pair => stream.Write(pair.Value.Data.Span));
    }

    private static StoredTensor Slice(JsonElement entry, ReadOnlyMemory<byte> data)
    {
        (string type, long[] shape) = (Text(entry.GetProperty("dtype")), Integers(entry.GetProperty("shape")));
        if (!BytesOfType.TryGetValue(type, out int bytes)
            || Integers(entry.GetProperty("data_offsets")) is not [>= 0 and long start, long end]
            || shape.Any(size => size < 0)
            || shape.Aggregate((double)bytes, (product, size) => product * size) != (double)end - start)
        {
            throw new JsonException("A tensor's type, shape and offsets disagree.");
        }

        return end <= data.Length
            ? new StoredTensor(type, shape, data[(int)start..(int)end])
            : throw new InvalidDataException("is truncated");
    }

    private static string Text(JsonElement value) => value.GetString() ?? throw new JsonException("Unexpected null.");

    private static long[] Integers(JsonElement list)
    {
        long[] integers = new long[list.GetArrayLength()];
        for (int i = 0; i < integers.Length; i++)
        {
            integers[i] = list[i].GetInt64();
        }

        return integers;
    }

    private sealed record Entry(
        [property: JsonPropertyName("dtype")] string Type,
        [property: JsonPropertyName("shape")] long[] Shape,
        [property: JsonPropertyName("data_offsets")] long[] Offsets);

    [JsonSerializable(typeof(Dictionary<string, JsonElement>))]
    [JsonSerializable(typeof(Dictionary<string, string>))]
    [JsonSerializable(typeof(Entry))]
    private sealed partial class Json : JsonSerializerContext;
}
