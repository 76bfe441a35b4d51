using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace Tracking.Formats.Text;

/// <summary>Reads users' JSON, and says where it is broken in their terms.</summary>
internal static class JsonInput
{
    private static readonly JsonDocumentOptions Options = new() { AllowDuplicateProperties = false };

    /// <summary>Reads one value. Its fields are valid only within <paramref name="read"/>.</summary>
    /// <param name="json">UTF-8 text.</param>
    /// <param name="read">Takes what it needs from the value.</param>
    /// <param name="path">The file for errors to name, when the text is a file or a part of one.</param>
    /// <param name="firstLine">The line on which a part starts.</param>
    public static T Read<T>(
        ReadOnlySpan<byte> json, Func<JsonField, T> read, string? path = null, long? firstLine = null)
    {
        json = json.StartsWith(Encoding.UTF8.Preamble) ? json[Encoding.UTF8.Preamble.Length..] : json;
        if (!Utf8.IsValid(json))
        {
            Utf8.ToUtf16(json, new char[json.Length], out int valid, out _, replaceInvalidSequences: false);
            throw Fault(json[..valid].Count((byte)'\n'), "not valid UTF-8 text");
        }

        try
        {
            using JsonDocument document = JsonDocument.Parse(json.ToArray(), Options);
            return read(new JsonField(document.RootElement));
        }
        catch (JsonException error)
        {
            throw Fault(error.LineNumber, Diagnose(json, error));
        }
        catch (InvalidOperationException)
        {
            // Fields check each value's kind before they read it, which leaves only this cause.
            throw Fault(null, @"a string holds half of a surrogate pair, such as \ud800");
        }
        catch (InputException error) when (path is not null)
        {
            throw Fault(null, error.Message);
        }

        InputException Fault(long? linesBefore, string cause) =>
            path is null ? new(cause)
            : (linesBefore ?? firstLine) is null ? new(path, cause)
            : new(path, (firstLine ?? 1) + (linesBefore ?? 0), cause);
    }

    public static T ReadFile<T>(string path, int maxBytes, Func<JsonField, T> read)
    {
        using FileStream file = LineReader.OpenFile(path);
        return Read(new LineReader(file, path, maxBytes, maxBytes), read);
    }

    /// <summary>Reads one value from all the lines that are left.</summary>
    public static T Read<T>(LineReader lines, Func<JsonField, T> read)
    {
        ArrayBufferWriter<byte> json = new();
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            json.Write(lines.Line > 1 ? "\n"u8 : []);
            json.Write(line);
        }

        return Read(json.WrittenSpan, read, lines.Name);
    }

    /// <summary>Reads up to the fault again, to learn which field it lies in.</summary>
    private static string Diagnose(ReadOnlySpan<byte> json, JsonException error)
    {
        List<(string? Member, int Index)> trail = [];
        Utf8JsonReader reader = new(json, isFinalBlock: false, default);
        try
        {
            while (reader.Read())
            {
                Follow(ref reader, trail);
            }

            return error.LineNumber is null ? "a field appears twice in one object"
                : json.Trim(" \t\r\n"u8).IsEmpty ? "empty, where JSON was expected"
                : "the JSON ends too soon; is it cut short, or spread over several lines?";
        }
        catch (Exception again) when (again is JsonException or InvalidOperationException)
        {
            string field = string.Concat(trail.Select(step =>
                step.Member is null ? $"[{step.Index}]" : step.Member.Length > 0 ? $".{step.Member}" : ""))
                    .TrimStart('.');
            ReadOnlySpan<byte> rest = json[(int)reader.BytesConsumed..].TrimStart(" \t\r\n,:-"u8);
            string cause = rest.StartsWith("NaN"u8) || rest.StartsWith("Infinity"u8)
                ? "not a finite number; JSON has no NaN or Infinity, and a missing keypoint is null"
                : $"not valid JSON at column {error.BytePositionInLine + 1}" + rest switch
                {
                    [(byte)'/' or (byte)'#', ..] => "; comments are not allowed",
                    [(byte)'}' or (byte)']', ..] => "; look for a trailing comma or an unmatched bracket",
                    [(byte)'\'', ..] => "; strings take double quotes",
                    _ => "",
                };
            return field.Length is > 0 and < 100 ? $"{field}: {cause}" : cause;
        }
    }

    private static void Follow(ref Utf8JsonReader reader, List<(string? Member, int Index)> trail)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject or JsonTokenType.StartArray:
                trail.Add((reader.TokenType == JsonTokenType.StartObject ? "" : null, 0));
                return;
            case JsonTokenType.PropertyName:
                trail[^1] = (reader.GetString(), 0);
                return;
            case JsonTokenType.EndObject or JsonTokenType.EndArray:
                trail.RemoveAt(trail.Count - 1);
                break;
        }

        // A value has ended, so what holds it moves on.
        if (trail is [.., var (member, index)])
        {
            trail[^1] = (member is null ? null : "", index + 1);
        }
    }
}
