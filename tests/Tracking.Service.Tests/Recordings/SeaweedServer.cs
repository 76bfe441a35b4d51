using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using Amazon.Runtime;
using Amazon.S3;
using Tracking.Service.Tests.Support;
using Tracking.Silo;

namespace Tracking.Service.Tests.Recordings;

/// <summary>Needs SeaweedFS, which <c>.ci/run</c> installs.</summary>
internal sealed class SeaweedFactAttribute : FactAttribute
{
    public SeaweedFactAttribute() =>
        Skip = SeaweedServer.Program is null ? "TRACKING_TEST_WEED does not name SeaweedFS's program." : null;
}

/// <summary>A real S3 server on loopback, which checks signatures and reports to nobody.</summary>
internal sealed class SeaweedServer : IDisposable
{
    public const string Bucket = "recordings", AccessKey = "tester", SecretKey = "made-up-for-this-test";

    private readonly ScratchFolder _folder = new();
    private readonly ConcurrentQueue<string?> _log = new();
    private readonly Process _process;

    public SeaweedServer()
    {
        string identities = _folder.Write("s3.json", $$"""
            {"identities": [{"name": "tester", "actions": ["Admin", "Read", "List", "Write"],
                             "credentials": [{"accessKey": "{{AccessKey}}", "secretKey": "{{SecretKey}}"}]}]}
            """);
        string[] listeners = ["master.port", "volume.port", "filer.port"];
        ProcessStartInfo start = new(
            Program!,
            [
                "server", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", $"-dir={_folder[""]}",
                "-master.peers=none", "-master.volumeSizeLimitMB=16", "-volume.max=32", "-volume.minFreeSpace=0",
                "-s3", $"-s3.config={identities}", $"-s3.port={Endpoint.Port}", "-s3.ip.bind=127.0.0.1",
                "-s3.port.iceberg=0", $"-s3.localSocket={_folder["s3.sock"]}",
                $"-filer.localSocket={_folder["filer.sock"]}",
                .. listeners.SelectMany(name => new[] { name, $"{name}.grpc" }).Append("s3.port.grpc")
                    .Select(name => $"-{name}={Clustering.FreePort(IPAddress.Loopback)}"),
            ])
        {
            WorkingDirectory = _folder[""],
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        start.Environment["HOME"] = start.Environment["TMPDIR"] = _folder[""];
        _process = Process.Start(start)!;
        _process.ErrorDataReceived += (_, line) => _log.Enqueue(line.Data);
        _process.BeginErrorReadLine();
        _process.BeginOutputReadLine();
    }

    public static string? Program => Environment.GetEnvironmentVariable("TRACKING_TEST_WEED");

    public IPEndPoint Endpoint { get; } = new(IPAddress.Loopback, Clustering.FreePort(IPAddress.Loopback));

    /// <summary>Returns once the bucket exists and takes objects.</summary>
    public async Task CreateBucketAsync()
    {
        using AmazonS3Client client = new(
            new BasicAWSCredentials(AccessKey, SecretKey),
            new AmazonS3Config
            {
                DefaultConfigurationMode = DefaultConfigurationMode.Standard,
                ServiceURL = $"http://{Endpoint}",
                AuthenticationRegion = "us-east-1",
                ForcePathStyle = true,
                MaxErrorRetry = 0,
                HttpClientFactory = new NoProxy(),
            });
        await RetryAsync(() => client.PutBucketAsync(Bucket));
        await RetryAsync(() => client.PutObjectAsync(new() { BucketName = Bucket, Key = "other", ContentBody = "x" }));
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _folder.Dispose();
    }

    private Task RetryAsync(Func<Task> call) => Wait.UntilAsync(async () =>
    {
        Assert.False(_process.HasExited, string.Join('\n', _log.TakeLast(20)));
        try
        {
            await call();
            return true;
        }
        catch (Exception e) when (e is HttpRequestException or AmazonS3Exception)
        {
            return e is AmazonS3Exception { ErrorCode: "BucketAlreadyOwnedByYou" };
        }
    });

    private sealed class NoProxy : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) =>
            new(new SocketsHttpHandler { UseProxy = false });
    }
}
