using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Formats.Takes;
using Tracking.Sessions.Wire;
using TriangleMesh = Tracking.Engine.Geometry.TriangleMesh;

namespace Tracking.Silo.Recordings;

/// <summary>One person's input or refined frames in a recording, as a zipped take. It blocks on the store.</summary>
internal sealed class RecordedTake(
    RecordingLibrary library, StoredRecording recording, string person, bool refined, CancellationToken stop)
{
    /// <summary>The seconds between two frames where the clock was reset, since a take's times must rise.</summary>
    private const double ResetPause = 1;

    private readonly FrameRate _rate = new();

    /// <param name="to">Gets the archive.</param>
    /// <param name="info">How the recording stands, which the take keeps.</param>
    /// <exception cref="InvalidDataException">A file of the recording is missing or damaged.</exception>
    public void Write(Stream to, RecordingInfo info)
    {
        RecordingManifest manifest = recording.Manifest;
        JsonObject fields = JsonObject.Create(refined ? manifest.RefinedTake : manifest.InputTake)!;
        fields["recording"] = JsonSerializer.SerializeToNode(new
        {
            id = info.Id,
            session = info.Session,
            person,
            complete = info.State == RecordingState.Complete,
        });
        TakeArchive.Write(
            to,
            LinesWithInput().Select(frame => frame.Line),
            Meshes(),
            () => TakeManifest.New(_rate.Fps) with
            {
                IsRefined = refined,
                Source = JsonSerializer.SerializeToElement(fields),
            });
    }

    public IEnumerable<(string Id, TriangleMesh Mesh)> Meshes() =>
        recording.Manifest.Meshes.Select(mesh => (mesh.Key, Mesh.Parser.ParseFrom(
            Wait(library.ReadMeshAsync(recording.Key, mesh.Value, stop), $"the mesh {mesh.Value}")).ToEngine()));

    /// <summary>Each frame's input as it is stored, beside its line in this take.</summary>
    public IEnumerable<(byte[] Input, byte[] Line)> LinesWithInput()
    {
        double shift = 0, last = double.NegativeInfinity;
        SkinExpander skins = new();
        foreach (RecordedFrame frame in Frames())
        {
            double time = FrameDecoder.TimeOf(frame.Input) ?? throw new InvalidDataException("a frame has no time");
            shift = time + shift > last ? shift : last + ResetPause - time;
            _rate.Add(last = time + shift);
            byte[] line = refined ? LineOf(frame.Refined, skins) : frame.Input;
            yield return (frame.Input, shift == 0 ? line : Shifted(line, shift));
        }
    }

    private static T Wait<T>(Task<T?> read, string what) =>
        read.GetAwaiter().GetResult() ?? throw new InvalidDataException($"{what} is missing");

    private static byte[] LineOf(byte[] answer, SkinExpander skins) => ValueEncodings.Of(answer) == ValueEncoding.Json
        ? answer
        : RefinedJson.Write(skins.Expand(RefinedFrame.Parser.ParseFrom(answer)));

    private static byte[] Shifted(byte[] line, double seconds)
    {
        JsonNode frame = JsonNode.Parse(line)!;
        foreach (JsonNode? timed in (frame["views"]?.AsArray() ?? []).Append(frame))
        {
            timed!["t"] = (double)timed["t"]! + seconds;
        }

        return JsonSerializer.SerializeToUtf8Bytes(frame);
    }

    private IEnumerable<RecordedFrame> Frames()
    {
        long next = 0;
        foreach (Chunk chunk in library.ListChunksAsync(recording.Key, stop).GetAwaiter().GetResult())
        {
            if (chunk.Person == person && chunk.End > next)
            {
                byte[] packed = Wait(library.ReadAsync(recording.Key, chunk, stop), chunk.Path);
                foreach (RecordedFrame frame in chunk.Unpack(packed).Where(frame => frame.Index >= next))
                {
                    yield return frame;
                }

                next = chunk.End;
            }
        }
    }
}
