using System.IO.Compression;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Takes;

namespace Tracking.Service.Tests.Silo;

public sealed class UploadTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private static readonly string Frames =
        string.Join('\n', Enumerable.Range(0, 6).Select(i => Samples.Line(i, "die")));

    private static readonly string Table = string.Join('\n', Enumerable.Range(0, 6)
        .Select(i => $"{Samples.TimeOf(i)},{string.Join(',', Samples.Wire(i).Hands[0].Keypoints)},1,1,1,0,0,0,1")
        .Prepend(
            $"t,{string.Join(',', Enumerable.Range(0, 21).Select(k => $"right_{k}_x,right_{k}_y,right_{k}_z"))},"
            + "die_x,die_y,die_z,die_qx,die_qy,die_qz,die_qw"));

    [Theory]
    [InlineData("die.obj")]
    [InlineData("../meshes/die.obj")]
    [InlineData("C:\\scans\\die.obj")]
    public async Task ATakeComesBackWholeWithTheMeshThatWasSentAlong(string meshPath)
    {
        JsonNode[] events = await RefineAsync(
            ("all.zip", Zip(("a/take.json", Manifest(meshPath)), ("a/frames.jsonl", Frames), ("a/.DS_Store", ""))),
            ("die.obj", Samples.Obj.Utf8()));
        Assert.Equal("die", (string?)events[0]["setup"]!["meshes"]![0]!["id"]);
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
        Assert.Empty(events[0]["setup"]!["meshes"]!.AsArray());
        Assert.Equal("die", (string?)events[0]["take"]!["objectsWithoutMesh"]![0]);
    }

    [Theory]
    [InlineData("frames.jsonl", "DIE.obj")]
    [InlineData("frames.jsonl", "scan 12:30.obj")]
    [InlineData("take.json", "other.obj")]
    [InlineData("take.json", "object=die|other.obj")]
    [InlineData("12:30.csv", "die.obj")]
    [InlineData("12:30.csv", "object=die|other.obj")]
    public async Task AMeshThatIsSentAlongFindsItsObject(string recording, string mesh)
    {
        (string, byte[])[] files = recording switch
        {
            "take.json" => [(recording, """{"fps": 32}""".Utf8()), ("frames.jsonl", Frames.Utf8())],
            "frames.jsonl" => [(recording, Frames.Utf8())],
            _ => [(recording, Table.Utf8())],
        };
        JsonNode first = (await RefineAsync([.. files, (mesh, Samples.Obj.Utf8())]))[0];
        Assert.Equal("die", (string?)first["setup"]!["meshes"]!.AsArray().Single()!["id"]);
        Assert.Empty(first["take"]!["objectsWithoutMesh"]!.AsArray());
    }

    [Fact]
    public async Task AMeshWithNoObjectIsSaidToBeUnusedUntilItsPosesAreGiven()
    {
        (string, byte[])[] files = [("frames.jsonl", Samples.Line(0).Utf8()), ("die.obj", Samples.Obj.Utf8())];
        JsonNode warnings = (await RefineAsync(files))[0]["take"]!["warnings"]!;
        Assert.StartsWith("die.obj is not used", (string?)warnings[0]);

        byte[] poses = "x,y,z,qx,qy,qz,qw\n1,2,3,0,0,0,1".Utf8();
        JsonNode[] events = await RefineAsync([.. files, ("poses=die|p.csv", poses)]);
        Assert.Equal("die", (string?)events[0]["setup"]!["meshes"]![0]!["id"]);
        Assert.Equal("[1,2,3]", events[1]["scene"]!["raw"]!["objects"]![0]!["position"]!.ToJsonString());
    }

    [Theory]
    [InlineData("?fps=60", 32)]
    [InlineData("?fps=31.97", 31.97)]
    [InlineData("?units=m", 32)]
    public async Task ATakeThatIsReadAnotherWayKeepsItsFieldsAndATrueRate(string query, double fps)
    {
        byte[] manifest = """{"fps": 32, "licence": "CC0", "source": "lab"}""".Utf8();
        JsonNode[] events = await RefineAsync(query, ("take.json", manifest), ("frames.jsonl", Frames.Utf8()));
        using ZipArchive take = new(new MemoryStream(Convert.FromBase64String((string)events[^1]["archive"]!)));
        JsonNode saved = JsonNode.Parse(take.GetEntry("take.json")!.Open())!;
        Assert.Equal((fps, "CC0", "lab"), ((double)saved["fps"]!, (string?)saved["licence"], (string?)saved["source"]));
    }

    [Theory]
    [InlineData("calibration|rig.toml", "rig.toml: no cameras")]
    [InlineData("joints|map.txt", "map.txt:1: expected NAME = KEYPOINT")]
    [InlineData("object=|die.obj", "the object's name \"\": ")]
    public async Task AFlagsFileIsReadAndNamedAsTheUserKnowsIt(string name, string fault)
    {
        byte[] contents = (name.EndsWith(".toml", StringComparison.Ordinal) ? "a = 1" : "a").Utf8();
        (_, string body) = await PostAsync(shared.Silo, "refine", ("frames.jsonl", Frames.Utf8()), (name, contents));
        Assert.StartsWith(fault, (string?)JsonNode.Parse(body)!["detail"]);
    }

    [Fact]
    public async Task UploadedPosesCannotBeHdf5()
    {
        byte[] signature = [0x89, .. "HDF\r\n\u001a\n"u8];
        (_, string body) =
            await PostAsync(shared.Silo, "refine", ("frames.jsonl", Frames.Utf8()), ("poses=die|p.h5", signature));
        Assert.StartsWith("p.h5: HDF5 cannot be uploaded", (string?)JsonNode.Parse(body)!["detail"]);
    }

    [Fact]
    public async Task AFileThatWaitsForAnotherIsToldSo()
    {
        await using TestSilo silo = await TestSilo.StartAsync(TestSilo.ApiKeyOptions);
        silo.Http.DefaultRequestHeaders.Authorization = new("Bearer", TestSilo.ApiKey);
        TaskCompletionSource begun = new(TaskCreationOptions.RunContinuationsAsynchronously), release = new();
        DefaultHttpContext other = new() { Request = { ContentType = "multipart/form-data; boundary=b" } };
        other.Request.Body = new MemoryStream("--b--\r\n".Utf8());
        other.Features.Set<IHttpMaxRequestBodySizeFeature>(new NoBodyLimit());
        TakeWorker worker = silo.Services.GetRequiredService<TakeWorker>();
        Task busy = worker.ServeAsync(other, new("other", default), (_, _, stop) =>
        {
            begun.SetResult();
            release.Task.Wait(Wait.Patience, stop);
        });
        await begun.Task.WaitAsync(Wait.Patience);

        using MultipartFormDataContent form = new() { { new StringContent(""), "file", "empty.csv" } };
        using HttpResponseMessage response = await silo.Http.SendAsync(
            new(HttpMethod.Post, "takes/refine") { Content = form }, HttpCompletionOption.ResponseHeadersRead);
        using StreamReader lines = new(await response.Content.ReadAsStreamAsync());
        Assert.Equal("""{"waiting":true}""", await lines.ReadLineAsync());
        release.SetResult();
        Assert.Equal("""{"waiting":false}""", await lines.ReadLineAsync());
        Assert.Equal("""{"error":"empty.csv: the file is empty"}""", await lines.ReadLineAsync());
        await busy;
    }

    [Theory]
    [InlineData("refine", "../out.csv", "", "\"../out.csv\" is not a relative path")]
    [InlineData("refine", "/out.csv", "", "\"/out.csv\" is not a relative path")]
    [InlineData("refine", "take.zip", "PK", "take.zip: is not a whole ZIP archive")]
    [InlineData("refine", "a/take.json", "{\"fps\": 30}", "a/frames.jsonl: ")]
    [InlineData("refine", "b/empty.csv", "", "b/empty.csv: the file is empty")]
    [InlineData("refine", ".hidden", "", "the upload has no file")]
    [InlineData("refine", "die.obj", "", "the upload has a mesh, but no recording")]
    [InlineData("refine", "a.bin", "\u0001\0\0\0", "a.bin:1: binary data, in no known format")]
    [InlineData("refine?opened=true", "a.csv", "", "opened: this silo was not started by tracking view")]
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

        // The web server has a limit of its own, which a length that is stated beforehand meets first.
        silo.Http.DefaultRequestHeaders.ExpectContinue = true;
        Assert.Contains("Takes:MaxBytes", (await PostAsync(silo, "refine", ("a.csv", new byte[11 << 20]))).Item2);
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
        foreach ((string name, byte[] contents) in files)
        {
            // A flag's file has its field and a bar before its name.
            string[] parts = name.Split('|');
            form.Add(new ByteArrayContent(contents), parts is [var field, _] ? $"\"{field}\"" : "file", parts[^1]);
        }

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

    private sealed class NoBodyLimit : IHttpMaxRequestBodySizeFeature
    {
        public bool IsReadOnly => false;

        public long? MaxRequestBodySize { get; set; }
    }
}
