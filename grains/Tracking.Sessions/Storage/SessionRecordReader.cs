using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Google.Protobuf;
using Tracking.Contracts.V1;

namespace Tracking.Sessions.Storage;

/// <summary>Reads a session's record. One that cannot be used reads as a closed session, with the cause.</summary>
/// <remarks>A closed session writes nothing, so the stored bytes stay until the name expires or is reopened.</remarks>
public static partial class SessionRecordReader
{
    public static SessionRecord Read(ReadOnlySpan<byte> json)
    {
        try
        {
            SessionRecord? record = StoredFormat.Read<SessionRecord>(json);
            return record is { Version: > StoredFormat.Current and int later }
                ? SetAside(json, $"is in format {later}, and this silo reads up to {StoredFormat.Current}") with
                {
                    Version = later,
                }
                : Checked(record);
        }
        catch (Exception e) when (e is JsonException or InvalidProtocolBufferException)
        {
            return SetAside(json, $"is damaged: {e.Message}");
        }
    }

    private static SessionRecord Checked(SessionRecord? record)
    {
        if (record is not { Settings: { Meshes: not null, Packed: not null }, Positions: not null, Cameras: not null }
            || record.People?.Values.Any(person => person is not { Held: not null, SkinsWritten: not null }) == true)
        {
            throw new JsonException("a required value is null");
        }

        // Reporting the session's status parses these two.
        _ = SessionOptions.Parser.ParseFrom(record.Settings.Packed);
        _ = Calibration.Parser.ParseFrom(record.Settings.Calibration ?? []);
        return record;
    }

    /// <summary>Keeps the epoch if it can be found, so that the session's users recognise its rejections.</summary>
    private static SessionRecord SetAside(ReadOnlySpan<byte> json, string fault) => new()
    {
        Epoch = long.TryParse(Epoch().Match(Encoding.UTF8.GetString(json)).Groups[1].Value, out long epoch) ? epoch : 1,
        Closed = true,
        Fault = $"its stored record {fault}",
    };

    [GeneratedRegex("\"epoch\": ?([1-9][0-9]{0,14})")]
    private static partial Regex Epoch();
}
