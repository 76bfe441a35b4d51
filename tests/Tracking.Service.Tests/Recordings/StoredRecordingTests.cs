using System.IO.Compression;
using System.Net;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Recordings;

/// <summary>Version 1 of the stored format, written here from its description. Every release must open it.</summary>
public sealed class StoredRecordingTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private const string Manifest = """
        {"version":1,"session":"rig","cluster":"gone","partition":0,"keepSeconds":3000000000,"meshes":{},
         "inputTake":{},"refinedTake":{},"addedLater":1}
        """;

    private readonly TrackingClient _client = shared.Silo.Client;
    private readonly string _id = $"1700000000000-{Samples.NewName()[..16]}";

    [Fact]
    public async Task ChunksThatOverlapOrLeaveAGapGiveEachFrameOnce()
    {
        Write($"manifests/{_id}", Manifest.Utf8());
        Array.ForEach([(0, 3), (1, 1), (2, 3), (7, 2)], chunk => WriteChunk(chunk.Item1, chunk.Item2));

        RecordingInfo info = await _client.InspectRecordingAsync(_id);
        Assert.Equal(
            (RecordingState.Incomplete, 7, 2, "ann"), (info.State, info.Frames, info.Lost, info.People[0].Name));
        int[] indices = [0, 1, 2, 3, 4, 7, 8];
        Assert.Equal(indices.Select(Input), await _client.LinesAsync(_id, refined: false));
        Assert.Equal(indices.Select(Refined), await _client.LinesAsync(_id, refined: true));
    }

    [Fact]
    public async Task ASummaryEndsIt()
    {
        Write($"manifests/{_id}", Manifest.Utf8());
        Write(
            $"{_id}/summary.json",
            """{"people":{"ann":3},"lost":0,"bytes":500,"time":1700000001000,"fault":null}""".Utf8());

        RecordingInfo info = await _client.InspectRecordingAsync(_id);
        Assert.Equal(
            (RecordingState.Complete, "rig", 3, 500, 4_700_000_001_000),
            (info.State, info.Session, info.Frames, info.Bytes, info.Expires));
    }

    [Theory]
    [InlineData("""{"version":2}""", "it is stored in format 2, and this silo reads up to 1")]
    [InlineData("""{"version":1}""", "its manifest is damaged")]
    [InlineData("", "its manifest is damaged")]
    public async Task ALaterOrDamagedOneIsRefusedByNameAndCanBeDeleted(string manifest, string cause)
    {
        Write($"manifests/{_id}", manifest.Utf8());
        WriteChunk(0, 3);

        Assert.Equal(cause, (await _client.ListRecordingsAsync()).Recordings.Single(r => r.Id == _id).Fault);
        TrackingException refused = await Assert.ThrowsAsync<TrackingException>(() => _client.LinesAsync(_id, true));
        Assert.Equal(HttpStatusCode.Conflict, refused.StatusCode);
        Assert.EndsWith(cause, refused.Message);
        await _client.DeleteRecordingAsync(_id);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ADamagedChunkFailsTheDownload(bool cutShort)
    {
        Write($"manifests/{_id}", Manifest.Utf8());
        WriteChunk(0, 3);

        // The checksum of a gzip file starts eight bytes before its end.
        WriteChunk(3, 3, bytes =>
            cutShort ? bytes[..(bytes.Length / 2)] : [.. bytes[..^8], (byte)~bytes[^8], .. bytes[^7..]]);

        await Assert.ThrowsAsync<TrackingException>(() => _client.LinesAsync(_id, refined: true));
    }

    private static string Input(int index) => $$"""{"t":{{index}}}""";

    private static string Refined(int index) => $$"""{"index":{{index}},"t":{{index}},"addedLater":[1]}""";

    private void WriteChunk(int first, int count, Func<byte[], byte[]>? damage = null)
    {
        using MemoryStream packed = new();
        using (GZipStream zipped = new(packed, CompressionLevel.Optimal))
        {
            foreach (string part in Enumerable.Range(first, count).SelectMany(i => new[] { Input(i), Refined(i) }))
            {
                zipped.Write([(byte)part.Length, 0, 0, 0, .. part.Utf8()]);
            }
        }

        Write($"{_id}/frames/616e6e/{first:D10}-{count}.gz", damage?.Invoke(packed.ToArray()) ?? packed.ToArray());
    }

    private void Write(string file, byte[] content)
    {
        // With no tenants the name is empty, and this is the start of its SHA-256.
        string path = Path.Join(shared.Silo.RecordingsFolder, "tenant--e3b0c44298fc1c14", file);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, content);
    }
}
