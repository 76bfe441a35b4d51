using System.Numerics;
using System.Text.Json;

namespace Tracking.Formats.Text;

/// <summary>A JSON value that knows where it is, so that every complaint names its field.</summary>
/// <param name="Value">The value, or undefined where a member is absent.</param>
/// <param name="Name">The path of the value, or of the list that holds it.</param>
/// <param name="Index">Its place in that list, or -1. Kept apart so that no path is built for each number.</param>
internal readonly record struct JsonField(JsonElement Value, string Name = "", int Index = -1)
{
    /// <summary>Absent or null.</summary>
    public bool IsMissing => Value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null;

    public bool IsList => Value.ValueKind == JsonValueKind.Array;

    private string Path => Index < 0 ? Name : $"{Name}[{Index}]";

    public JsonField this[string member] =>
        new(As(JsonValueKind.Object, "an object").TryGetProperty(member, out JsonElement found) ? found : default,
            Path.Length == 0 ? member : $"{Path}.{member}");

    /// <summary>The member with the first of these <see cref="Names.Key"/>s that is present and not null.</summary>
    public JsonField Any(params string[] keys)
    {
        (int rank, JsonField best) = (int.MaxValue, this[keys[0]]);
        foreach (JsonProperty member in Value.EnumerateObject())
        {
            if (Array.IndexOf(keys, Names.Key(member.Name)) is >= 0 and var at
                && (member.Value.ValueKind == JsonValueKind.Null ? keys.Length : at) is var own && own < rank)
            {
                (rank, best) = (own, this[member.Name]);
            }
        }

        return best;
    }

    public InputException Error(string cause) => Path.Length == 0 ? new(cause) : new($"{Path}: {cause}");

    public string Text() => As(JsonValueKind.String, "a string").GetString()!;

    public double Number() =>
        As(JsonValueKind.Number, "a number").TryGetDouble(out double number) && double.IsFinite(number)
            ? number
            : throw Error("not a finite number");

    public long Integer(long least, long most) =>
        Number() is var number && double.IsInteger(number) && number >= least && number <= most
            ? (long)number
            : throw Error($"expected a whole number from {least} to {most}");

    public Vector3 Point() => Numbers(3, "[x, y, z]").AsVector3();

    /// <summary>As x, y, 0.</summary>
    public Vector3 Pixel() => Numbers(2, "[x, y]").AsVector3();

    public Quaternion Rotation() => Numbers(4, "[x, y, z, w]").AsQuaternion();

    public IEnumerable<string> Members() =>
        As(JsonValueKind.Object, "an object").EnumerateObject().Select(member => member.Name);

    public T[] List<T>(Func<JsonField, T> read)
    {
        var items = new T[As(JsonValueKind.Array, "a list").GetArrayLength()];
        string path = Path;
        int index = 0;
        foreach (JsonElement item in Value.EnumerateArray())
        {
            items[index] = read(new JsonField(item, path, index));
            index++;
        }

        return items;
    }

    public T[] OptionalList<T>(Func<JsonField, T> read) => IsMissing ? [] : List(read);

    private Vector4 Numbers(int count, string shape)
    {
        if (As(JsonValueKind.Array, shape).GetArrayLength() != count)
        {
            throw Error($"expected {shape}, found a list of {Value.GetArrayLength()}");
        }

        Vector4 numbers = default;
        for (int i = 0; i < count; i++)
        {
            numbers[i] = (float)(this with { Value = Value[i] }).Number();
        }

        return numbers;
    }

    private JsonElement As(JsonValueKind kind, string expected) => Value.ValueKind == kind
        ? Value
        : throw Error(Value.ValueKind switch
        {
            JsonValueKind.Undefined => "missing",
            JsonValueKind.Object => $"expected {expected}, found an object",
            JsonValueKind.Array => $"expected {expected}, found a list",
            JsonValueKind.String => $"expected {expected}, found the string {InputException.Quote(Value.GetString()!)}",
            JsonValueKind.Number => $"expected {expected}, found a number",
            _ => $"expected {expected}, found {Value.GetRawText()}",
        });
}
