using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;
using static TorchSharp.torch;

namespace Tracking.Hands.Networks;

/// <summary>The safetensors container: a JSON header's length, the header, then little-endian tensor data.</summary>
internal sealed record SafeTensors(
    IReadOnlyDictionary<string, StoredTensor> Tensors, IReadOnlyDictionary<string, string> Metadata)
{
    private const string MetadataKey = "__metadata__";

    private static readonly (string Name, ScalarType Type, int Bytes)[] Types =
    [
        ("F32", ScalarType.Float32, 4), ("F64", ScalarType.Float64, 8), ("F16", ScalarType.Float16, 2),
        ("I64", ScalarType.Int64, 8), ("I32", ScalarType.Int32, 4), ("U8", ScalarType.Byte, 1),
        ("BOOL", ScalarType.Bool, 1),
    ];

    private static readonly JsonSerializerOptions Strict =
        new() { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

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
            var header = Required(
                JsonSerializer.Deserialize<Dictionary<string, JsonElement>>(file.Span[sizeof(long)..dataStart]));
            var metadata = header.Remove(MetadataKey, out JsonElement element)
                ? Required(element.Deserialize<Dictionary<string, string>>())
                : [];
            return new(
                header.ToDictionary(
                    pair => pair.Key,
                    pair => Slice(Required(pair.Value.Deserialize<Entry>(Strict)), file[dataStart..])),
                metadata);
        }
        catch (JsonException error)
        {
            throw new InvalidDataException("has a damaged safetensors header", error);
        }
    }

    public void Write(Stream stream)
    {
        var tensors = Tensors.OrderBy(pair => pair.Key, StringComparer.Ordinal).ToList();
        Dictionary<string, object> header = new() { [MetadataKey] = Metadata };
        long offset = 0;
        foreach ((string name, StoredTensor tensor) in tensors)
        {
            string type = Array.Find(Types, known => known.Type == tensor.Type).Name
                ?? throw new NotSupportedException($"Tensor '{name}' is {tensor.Type}, which cannot be stored.");
            header[name] = new Entry(type, tensor.Shape, [offset, offset += tensor.Data.Length]);
        }

        // Spaces pad the header, so that other readers find the data aligned.
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(header);
        json = [.. json, .. Enumerable.Repeat((byte)' ', -json.Length & 7)];
        Span<byte> length = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(length, json.Length);
        stream.Write(length);
        stream.Write(json);
        tensors.ForEach(pair => stream.Write(pair.Value.Data.Span));
    }

    private static StoredTensor Slice(Entry entry, ReadOnlyMemory<byte> data)
    {
        (string? name, ScalarType type, int bytes) = Array.Find(Types, known => known.Name == entry.Type);
        if (name is null || entry.Offsets is not [>= 0 and long start, long end] || entry.Shape.Any(size => size < 0)
            || entry.Shape.Aggregate((double)bytes, (product, size) => product * size) != (double)end - start)
        {
            throw new JsonException("A tensor's type, shape and offsets disagree.");
        }

        return end <= data.Length
            ? new StoredTensor(type, entry.Shape, data[(int)start..(int)end])
            : throw new InvalidDataException("is truncated");
    }

    private static T Required<T>(T? value) => value ?? throw new JsonException("Unexpected null.");

    private sealed record Entry(
        [property: JsonPropertyName("dtype")] string Type,
        [property: JsonPropertyName("shape")] long[] Shape,
        [property: JsonPropertyName("data_offsets")] long[] Offsets);
}

/// <summary>A tensor in managed memory, which needs no disposal.</summary>
internal sealed record StoredTensor(ScalarType Type, long[] Shape, ReadOnlyMemory<byte> Data)
{
    public static StoredTensor Of(Tensor tensor)
    {
        using var scope = NewDisposeScope();
        return new(tensor.dtype, tensor.shape, tensor.detach().cpu().contiguous().clone().bytes.ToArray());
    }

    public Tensor ToTensor()
    {
        Tensor tensor = empty(Shape, Type);
        Data.Span.CopyTo(tensor.bytes);
        return tensor;
    }
}
