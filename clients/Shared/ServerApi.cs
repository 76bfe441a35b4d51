using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Tracking.Contracts.V1;

namespace Tracking.Shared;

/// <summary>Calls a server's HTTP routes. The error for a refused request carries the server's message.</summary>
internal sealed class ServerApi(Uri server, Func<CancellationToken, ValueTask<string>>? accessToken, ErrorFactory error)
    : IDisposable
{
    /// <summary>Ignores fields that a later release has added.</summary>
    private static readonly JsonParser Parser = new(JsonParser.Settings.Default.WithIgnoreUnknownFields(true));

    // A proxy named by the environment cannot reach this machine's loopback.
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = !server.IsLoopback })
    {
        BaseAddress = new Uri(server.GetLeftPart(UriPartial.Path).TrimEnd('/') + "/v1/"),
    };

    public Task<ServerInfo> DescribeAsync(CancellationToken cancellation) =>
        SendAsync<ServerInfo>(HttpMethod.Get, "server", null, cancellation);

    public Task<MeshInfo> UploadAsync(Mesh mesh, CancellationToken cancellation)
    {
        ByteArrayContent body = new(mesh.ToByteArray());
        body.Headers.ContentType = new MediaTypeHeaderValue("application/x-protobuf");
        return SendAsync<MeshInfo>(HttpMethod.Post, "meshes", body, cancellation);
    }

    public Task<Mesh> DownloadAsync(string id, CancellationToken cancellation) =>
        SendAsync<Mesh>(HttpMethod.Get, $"meshes/{id}", null, cancellation);

    public Task<SessionStatus> OpenAsync(string name, SessionOptions options, CancellationToken cancellation)
    {
        StringContent body = new(JsonFormatter.Default.Format(options), Encoding.UTF8, "application/json");
        return SendAsync<SessionStatus>(HttpMethod.Put, PathOf(name), body, cancellation);
    }

    public Task<SessionStatus> InspectAsync(string name, CancellationToken cancellation) =>
        SendAsync<SessionStatus>(HttpMethod.Get, PathOf(name), null, cancellation);

    public Task<SessionStatus> CloseAsync(string name, long epoch, CancellationToken cancellation) =>
        SendAsync<SessionStatus>(HttpMethod.Delete, $"{PathOf(name)}?epoch={epoch}", null, cancellation);

    public Task<RecordingList> ListRecordingsAsync(CancellationToken cancellation) =>
        SendAsync<RecordingList>(HttpMethod.Get, "recordings", null, cancellation);

    public Task<RecordingInfo> InspectRecordingAsync(string id, CancellationToken cancellation) =>
        SendAsync<RecordingInfo>(HttpMethod.Get, RecordingPath(id), null, cancellation);

    public Task DeleteRecordingAsync(string id, CancellationToken cancellation) =>
        SendAsync(HttpMethod.Delete, RecordingPath(id), null, _ => Task.FromResult(true), cancellation);

    /// <summary>Copies a zipped take, as it arrives.</summary>
    public Task DownloadRecordingAsync(
        string id, bool refined, string? person, Stream to, CancellationToken cancellation)
    {
        string query = person is null ? "" : $"?person={Uri.EscapeDataString(person)}";
        string path = $"{RecordingPath(id)}/{(refined ? "refined" : "input")}{query}";
        return SendAsync(HttpMethod.Get, path, null, CopyAsync, cancellation, HttpCompletionOption.ResponseHeadersRead);

        async Task<bool> CopyAsync(HttpContent content)
        {
            try
            {
                await content.CopyToAsync(to, cancellation).ConfigureAwait(false);
                return true;
            }
            catch (HttpRequestException e)
            {
                throw error($"the download of recording {id} broke off: {e.GetBaseException().Message}", e);
            }
        }
    }

    public void Dispose() => _http.Dispose();

    private static string PathOf(string session) => $"sessions/{Uri.EscapeDataString(session)}";

    /// <summary>Dots alone would name the folder above, and nothing the whole list.</summary>
    private static string RecordingPath(string id) =>
        $"recordings/{(id.Trim('.').Length == 0 ? "-" : Uri.EscapeDataString(id))}";

    private static string? DetailOf(string problem)
    {
        try
        {
            return JsonSerializer.Deserialize<Problem>(problem, JsonSerializerOptions.Web)?.Detail;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private Task<T> SendAsync<T>(HttpMethod method, string path, HttpContent? body, CancellationToken cancellation)
        where T : IMessage, new()
    {
        return SendAsync(method, path, body, ParseAsync, cancellation);

        async Task<T> ParseAsync(HttpContent content)
        {
            if (content.Headers.ContentType?.MediaType != "application/x-protobuf")
            {
                return Parser.Parse<T>(await content.ReadAsStringAsync(cancellation).ConfigureAwait(false));
            }

            T message = new();
            message.MergeFrom(await content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false));
            return message;
        }
    }

    private async Task<T> SendAsync<T>(
        HttpMethod method, string path, HttpContent? body, Func<HttpContent, Task<T>> read,
        CancellationToken cancellation, HttpCompletionOption wait = HttpCompletionOption.ResponseContentRead)
    {
        Exception refusal;
        try
        {
            using HttpRequestMessage request = new(method, path) { Content = body };
            if (accessToken is not null)
            {
                string token = await accessToken(cancellation).ConfigureAwait(false);
                request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", token);
            }

            // Lets the server answer 413 to an oversized mesh, instead of resetting the connection mid-upload.
            request.Headers.ExpectContinue = method == HttpMethod.Post;
            using HttpResponseMessage response =
                await _http.SendAsync(request, wait, cancellation).ConfigureAwait(false);
            if (response.IsSuccessStatusCode)
            {
                return await read(response.Content).ConfigureAwait(false);
            }

            string text = await response.Content.ReadAsStringAsync(cancellation).ConfigureAwait(false);
            refusal = error(
                DetailOf(text) ?? $"{request.RequestUri} answered {(int)response.StatusCode}",
                status: response.StatusCode);
        }
        catch (Exception e) when (e is InvalidJsonException or InvalidProtocolBufferException)
        {
            throw error($"{server} does not answer as a Tracking server does", e);
        }
        catch (Exception e)
            when (e is HttpRequestException or TaskCanceledException { InnerException: TimeoutException })
        {
            throw error($"cannot reach {server}: {e.Message}", e);
        }

        // Thrown outside the try block, which would take an HttpRequestException for a connection failure.
        throw refusal;
    }

    private sealed record Problem(string? Detail);
}
