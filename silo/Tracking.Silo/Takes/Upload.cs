using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using Tracking.Formats;
using Tracking.Sessions;

namespace Tracking.Silo.Takes;

/// <summary>The files of one request, in a temporary folder that ends with it.</summary>
internal sealed class Upload(int maxBytes) : IDisposable
{
    private const int MaxFiles = 10_000, MaxPathLength = 200;

    private readonly DirectoryInfo _temporary = Directory.CreateTempSubdirectory("tracking-");
    private readonly List<(string Path, string? Flag)> _files = [];

    /// <summary>Each flag's files have a folder of their own, where no search for a recording finds them.</summary>
    private readonly Dictionary<string, string> _flagFolders = [];
    private long _bytes;

    /// <summary>The recording's files, by full paths below <see cref="Folder"/>.</summary>
    public string[] Files { get; private set; } = [];

    /// <summary>The files that were sent for an import's flags, by their form's field.</summary>
    public ILookup<string, string> FlagFiles =>
        _files.Where(file => file.Flag is not null).ToLookup(file => file.Flag!, file => file.Path);

    /// <summary>Two deep, since an import looks for a calibration one folder up.</summary>
    public string Folder => Path.Join(_temporary.FullName, "in", "upload");

    private RefusedException TooLarge =>
        new(Refusal.TooLarge, $"the files are over the limit of {maxBytes} bytes (Takes:MaxBytes); use tracking view");

    /// <summary>A path for the request's own output.</summary>
    public string Scratch(string name) => Path.Join(_temporary.FullName, name);

    /// <summary>A message with paths as the user knows them.</summary>
    public string Relative(string message) => _flagFolders.Values.Append(Folder)
        .Aggregate(message, (text, folder) => text
            .Replace(folder + Path.DirectorySeparatorChar, "", StringComparison.Ordinal)
            .Replace(folder, "the upload", StringComparison.Ordinal))
        .Replace(_temporary.FullName + Path.DirectorySeparatorChar, "", StringComparison.Ordinal);

    public async Task ReceiveAsync(HttpContext context)
    {
        // The room beyond the limit is for the parts' headers.
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize =
            maxBytes + 1024L * MaxFiles;
        MediaTypeHeaderValue? type = context.Request.GetTypedHeaders().ContentType;
        MultipartReader parts = type?.Boundary is { Length: > 0 and <= 72 } boundary
            ? new(HeaderUtilities.RemoveQuotes(boundary).ToString(), context.Request.Body)
            : throw new InputException("the body must be multipart/form-data");
        try
        {
            while (await parts.ReadNextSectionAsync(context.RequestAborted) is { } part)
            {
                FileMultipartSection file = part.AsFileSection() ?? throw new InputException("a part has no file name");
                string? flag = ImportQuery.IsFlag(file.Name) ? file.Name : null;
                await (flag is null && file.FileName.EndsWith(".zip", StringComparison.OrdinalIgnoreCase)
                    ? UnpackAsync(file.FileName, part.Body, context.RequestAborted)
                    : AddAsync(file.FileName, flag, part.Body, context.RequestAborted));
            }
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw TooLarge;
        }
        catch (Exception e) when (e is InvalidDataException or (IOException and not BadHttpRequestException))
        {
            throw new InputException($"the upload cannot be read: {e.Message}");
        }

        Files = [.. _files.Where(file => file.Flag is null).Select(file => file.Path)];
    }

    public void Dispose() => _temporary.Delete(recursive: true);

    private async Task UnpackAsync(string name, Stream body, CancellationToken stop)
    {
        await using FileStream packed = File.Create(Scratch("archive"));
        long before = _bytes;
        await CopyAsync(body, packed, stop);
        _bytes = before;
        try
        {
            using ZipArchive archive = new(packed);
            foreach (ZipArchiveEntry entry in archive.Entries.Where(entry => entry.Name.Length > 0))
            {
                await using Stream contents = await entry.OpenAsync(stop);
                await AddAsync(entry.FullName, null, contents, stop);
            }
        }
        catch (InvalidDataException)
        {
            throw new InputException(name, "is not a whole ZIP archive");
        }
    }

    private async Task AddAsync(string name, string? flag, Stream contents, CancellationToken stop)
    {
        // Windows reads a colon as a drive or a stream, and drops a name's last dots and spaces.
        string[] steps = (OperatingSystem.IsWindows() ? name.Replace(':', '_') : name).Split('/', '\\');
        if (name.Length > MaxPathLength || name.Any(char.IsControl)
            || steps.Any(step => step.Trim('.', ' ').Length == 0))
        {
            throw new InputException(
                $"{InputException.Quote(name)} is not a relative path of up to {MaxPathLength} characters");
        }

        // What macOS and version control leave in folders and archives.
        if (steps.Any(step => step[0] == '.' || step == "__MACOSX"))
        {
            return;
        }

        string path = Path.Join([flag is null ? Folder : FolderOf(flag), .. steps]);
        _files.Add(_files.Count >= MaxFiles ? throw new RefusedException(Refusal.TooLarge, $"over {MaxFiles} files")
            : Path.Exists(path) ? throw new InputException($"two files are named {InputException.Quote(name)}")
            : (path, flag));
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        await using FileStream file = File.Create(path);
        await CopyAsync(contents, file, stop);
    }

    private string FolderOf(string flag)
    {
        _flagFolders.TryAdd(flag, Scratch($"{_flagFolders.Count}-flag"));
        return _flagFolders[flag];
    }

    /// <summary>Counts what is written, whatever a header claims.</summary>
    private async Task CopyAsync(Stream from, Stream to, CancellationToken stop)
    {
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = await from.ReadAsync(buffer, stop)) > 0;)
        {
            if ((_bytes += read) > maxBytes)
            {
                throw TooLarge;
            }

            await to.WriteAsync(buffer.AsMemory(0, read), stop);
        }
    }
}
