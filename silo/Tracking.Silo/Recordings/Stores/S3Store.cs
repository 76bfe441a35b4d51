using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;
using Tracking.Silo.Configuration;

namespace Tracking.Silo.Recordings.Stores;

/// <summary>Objects in a bucket. It keeps to the four requests that every S3-compatible server has.</summary>
/// <remarks>The address and the key are always given, so the SDK looks nowhere else for them.</remarks>
internal sealed class S3Store(RecordingSettings settings) : IFileStore, IDisposable
{
    private const int DeletedAtOnce = 16;

    private readonly AmazonS3Client _client = new(
        new BasicAWSCredentials(settings.S3AccessKey, settings.S3SecretKey),
        new AmazonS3Config
        {
            DefaultConfigurationMode = DefaultConfigurationMode.Standard,
            ServiceURL = settings.S3Url,
            AuthenticationRegion = settings.S3Region,
            ForcePathStyle = true,
            HttpClientFactory = new Connections(new Uri(settings.S3Url)),

            // The recorder has its own retries, and reports between them.
            MaxErrorRetry = 1,

            // Many servers lack the newer checksums. Each request's signature covers its content.
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        });

    public async Task WriteAsync(string path, byte[] content, CancellationToken stop)
    {
        using MemoryStream body = new(content);
        await _client.PutObjectAsync(
            new() { BucketName = settings.S3Bucket, Key = path, InputStream = body, UseChunkEncoding = false }, stop);
    }

    public async Task<byte[]?> ReadAsync(string path, CancellationToken stop)
    {
        try
        {
            using GetObjectResponse response = await _client.GetObjectAsync(settings.S3Bucket, path, stop);
            using MemoryStream content = new();
            await response.ResponseStream.CopyToAsync(content, stop);
            return content.ToArray();
        }
        catch (AmazonS3Exception e) when (e.ErrorCode == "NoSuchKey")
        {
            return null;
        }
    }

    public Task<List<StoredFile>> ListFilesAsync(string folder, CancellationToken stop) =>
        List(folder, null).S3Objects
            .Where(item => !item.Key.EndsWith('/'))
            .Select(item => new StoredFile(
                item.Key[PrefixOf(folder).Length..], item.Size ?? 0, item.LastModified ?? DateTime.UtcNow))
            .ToListAsync(stop).AsTask();

    public Task<List<string>> ListFoldersAsync(string folder, CancellationToken stop) =>
        List(folder, "/").CommonPrefixes.Select(path => path[PrefixOf(folder).Length..^1]).ToListAsync(stop).AsTask();

    public Task DeleteAsync(string path, CancellationToken stop) =>
        _client.DeleteObjectAsync(settings.S3Bucket, path, stop);

    public async Task DeleteFolderAsync(string folder, CancellationToken stop) => await Parallel.ForEachAsync(
        await ListFilesAsync(folder, stop),
        new ParallelOptions { MaxDegreeOfParallelism = DeletedAtOnce, CancellationToken = stop },
        async (file, cancel) => await DeleteAsync(PrefixOf(folder) + file.Path, cancel));

    public void Dispose() => _client.Dispose();

    private static string PrefixOf(string folder) => folder.Length == 0 ? "" : $"{folder}/";

    private IListObjectsV2Paginator List(string folder, string? delimiter) => _client.Paginators.ListObjectsV2(
        new() { BucketName = settings.S3Bucket, Prefix = PrefixOf(folder), Delimiter = delimiter });

    /// <summary>A proxy named by the environment cannot reach this machine's loopback.</summary>
    private sealed class Connections(Uri server) : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => new(new SocketsHttpHandler
        {
            UseProxy = !server.IsLoopback,
            AllowAutoRedirect = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        });
    }
}
