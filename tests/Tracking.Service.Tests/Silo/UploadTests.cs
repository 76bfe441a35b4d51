using System.IO.Compression;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Silo;

public sealed class UploadTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private static readonly string Frames =
        string.Join('\n', Enumerable.Range(0, 6).Select(i => Samples.Line(i, "die")));

    [Theory]
    [InlineData("die.obj")]
    [InlineData("../meshes/die.obj")]
    [InlineData("C:\\scans\\die.obj")]
    public async Task ATakeComesBackWholeWithTheMeshThatWasSentAlong(string meshPath)
    {
        JsonNode[] events = await RefineAsync(
            ("all.zip", Zip(("a/take.json", Manifest(meshPath)), ("a/frames.jsonl", Frames), ("a/.DS_Store", ""))),
            ("die.obj", Samples.Obj.Utf8()));
        Assert.Equal("die", (string?)events[0]["take"]!["setup"]!["meshes"]![0]!["id"]);
        Assert.Equal(
            Enumerable.Range(0, 6).Select(Samples.TimeOf), events[1..^1].Select(e => (double)e["scene"]!["t"]!));
        using ZipArchive take = new(new MemoryStream(Convert.FromBase64String((string)events[^1]["archive"]!)));
        Assert.Equal(["frames.jsonl", "meshes/die.obj", "take.json"], take.Entries.Select(e => e.FullName).Order());
    }

    [Theory]
    [InlineData("")]
    [InlineData("?units=m")]
    public async Task AMeshOnTheSilosDiskIsNotRead(string query)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string path = Path.Join(folder.FullName, "private.obj");
        await File.WriteAllTextAsync(path, Samples.Obj);
        JsonNode[] events =
            await RefineAsync(query, ("take.json", Manifest(path).Utf8()), ("frames.jsonl", Frames.Utf8()));
        folder.Delete(recursive: true);
        Assert.Empty(events[0]["take"]!["setup"]!["meshes"]!.AsArray());
        Assert.Contains("no mesh of \"die\"", (string?)events[0]["take"]!["warnings"]![0]);
    }

    [Theory]
    [InlineData("refine", "../out.csv", "", "\"../out.csv\" is not a relative path")]
    [InlineData("refine", "/out.csv", "", "\"/out.csv\" is not a relative path")]
    [InlineData("refine", "take.zip", "PK", "take.zip: is not a whole ZIP archive")]
    [InlineData("refine", "a/take.json", "{\"fps\": 30}", "a/frames.jsonl: ")]
    [InlineData("refine", "b/empty.csv", "", "b/empty.csv: the file is empty")]
    [InlineData("refine", ".hidden", "", "the upload has no file")]
    [InlineData("refine?units=feet", "a.csv", "", "units: must be")]
    [InlineData("refine?side=7", "a.csv", "", "side: must be one of right, left, swap, keep")]
    [InlineData("export?format=obj", "a.csv", "", "format: must be")]
    public async Task BadInputIsNamedAsTheUserKnowsIt(string route, string name, string contents, string fault)
    {
        (HttpStatusCode status, string body) = await PostAsync(shared.Silo, route, (name, contents.Utf8()));
        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.StartsWith(fault, (string?)JsonNode.Parse(body)!["detail"]);
    }

    [Fact]
    public async Task LimitsCountWhatAnArchiveHolds()
    {
        await using TestSilo silo = await TestSilo.StartAsync("Takes:MaxBytes=20000", "Takes:MaxFrames=5");
        (string Contents, string Limit)[] cases = [(new(' ', 20001), "Takes:MaxBytes"), (Frames, "Takes:MaxFrames")];
        foreach ((string contents, string limit) in cases)
        {
            (HttpStatusCode status, string body) =
                await PostAsync(silo, "refine", ("a.zip", Zip(("frames.jsonl", contents))));
            Assert.Equal(HttpStatusCode.RequestEntityTooLarge, status);
            Assert.Contains(limit, body);
        }
    }

    [Fact]
    public async Task ASmallUploadCannotAskForEndlessWork()
    {
        string far = Samples.Line(0) + "\n" + Samples.Line(10_000_000);
        (HttpStatusCode status, string body) = await PostAsync(
            shared.Silo, "export?format=bvh", ("take.json", Manifest("none").Utf8()), ("frames.jsonl", far.Utf8()));
        Assert.Equal((HttpStatusCode.RequestEntityTooLarge, true), (status, body.Contains("Takes:MaxFrames")));

        var objects = Enumerable.Range(0, 33).ToDictionary(i => $"{i}", _ => "die.obj");
        byte[] crowded = JsonSerializer.SerializeToUtf8Bytes(new { fps = 32, objects });
        (status, body) =
            await PostAsync(shared.Silo, "refine", ("take.json", crowded), ("frames.jsonl", Frames.Utf8()));
        Assert.Equal((HttpStatusCode.BadRequest, true), (status, body.Contains("more than 32")));
    }

    private static string Manifest(string mesh) =>
        JsonSerializer.Serialize(new { fps = 32, objects = new { die = mesh } });

    private static byte[] Zip(params (string Name, string Contents)[] files)
    {
        using MemoryStream bytes = new();
        using (ZipArchive archive = new(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, string contents) in files)
            {
                using Stream entry = archive.CreateEntry(name).Open();
                entry.Write(contents.Utf8());
            }
        }

        return bytes.ToArray();
    }

    private static async Task<(HttpStatusCode, string)> PostAsync(
        TestSilo silo, string route, params (string Name, byte[] Contents)[] files)
    {
        using MultipartFormDataContent form = [];
        Array.ForEach(files, file => form.Add(new ByteArrayContent(file.Contents), "file", file.Name));
        using HttpResponseMessage response = await silo.Http.PostAsync($"takes/{route}", form);
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    private Task<JsonNode[]> RefineAsync(params (string, byte[])[] files) => RefineAsync("", files);

    private async Task<JsonNode[]> RefineAsync(string query, params (string, byte[])[] files)
    {
        (HttpStatusCode status, string body) = await PostAsync(shared.Silo, $"refine{query}", files);
        Assert.True(status == HttpStatusCode.OK, body);
        return [.. body.TrimEnd().Split('\n').Select(line => JsonNode.Parse(line)!)];
    }
}
