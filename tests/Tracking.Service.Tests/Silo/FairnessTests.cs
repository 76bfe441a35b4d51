using System.Net;
using System.Text.Json;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Silo;

/// <summary>What one tenant does must not keep another out.</summary>
public sealed class FairnessTests(TenantTests.Tenants shared) : IClassFixture<TenantTests.Tenants>
{
    [Fact]
    public async Task ATenantThatDoesNotReadItsRefinedTakeBlocksNobody()
    {
        // Long names make an answer of over 10 MB, more than the sockets' buffers hold, for little work.
        var objects = Enumerable.Range(0, 32).Select(i => new
        {
            id = $"{i}".PadLeft(128, 'é'),
            position = new[] { 0, 0, 0 },
            rotation = new[] { 0, 0, 0, 1 },
        });
        IEnumerable<string> frames =
            Enumerable.Range(0, 500).Select(i => JsonSerializer.Serialize(new { t = Samples.TimeOf(i), objects }));
        using HttpResponseMessage unread = await RefineAsync("idle", string.Join('\n', frames));
        Assert.Equal(HttpStatusCode.OK, unread.StatusCode);

        using HttpResponseMessage other = await RefineAsync("busy", $"{Samples.Line(0)}\n{Samples.Line(1)}");
        Assert.Contains("\"archive\"", await other.Content.ReadAsStringAsync());
        string late = await unread.Content.ReadAsStringAsync();
        Assert.InRange(late.Length, 10_000_000, int.MaxValue);
        Assert.True(JsonElement.Parse(late.TrimEnd().Split('\n')[^1]).TryGetProperty("archive", out _));
    }

    [Fact]
    public async Task ByDefaultOneTenantCannotFillASilo()
    {
        List<HttpStatusCode> statuses = [];
        for (int i = 0; i < 65; i++)
        {
            statuses.Add((await SendAsync("greedy", HttpMethod.Put, $"sessions/{i}")).StatusCode);
        }

        Assert.Equal([.. Enumerable.Repeat(HttpStatusCode.Created, 64), HttpStatusCode.TooManyRequests], statuses);
        Assert.Equal(HttpStatusCode.Created, (await SendAsync("modest", HttpMethod.Put, "sessions/0")).StatusCode);
    }

    [Theory]
    [InlineData("r%2F1", "r%252F1")]
    [InlineData("r%FF1", "r%25FF1")]
    public async Task TwoPathsNeverNameOneSession(string bad, string good)
    {
        Assert.Equal(HttpStatusCode.BadRequest, (await SendAsync("a", HttpMethod.Put, $"sessions/{bad}")).StatusCode);
        Assert.Equal(HttpStatusCode.Created, (await SendAsync("a", HttpMethod.Put, $"sessions/{good}")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await SendAsync("a", HttpMethod.Delete, $"sessions/{bad}")).StatusCode);
    }

    [Theory]
    [InlineData(0x2028)]
    [InlineData(0x2029)]
    [InlineData(0x202E)]
    [InlineData(0x2066)]
    public async Task ANameCannotBreakOrReverseALineOfTheLog(int code)
    {
        using HttpResponseMessage response = await SendAsync("a", HttpMethod.Put, $"sessions/a{(char)code}b");
        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.DoesNotContain(shared.Silo.Log, line => line.Contains((char)code));
    }

    private Task<HttpResponseMessage> RefineAsync(string tenant, string frames) => SendAsync(
        tenant,
        HttpMethod.Post,
        "takes/refine",
        new MultipartFormDataContent
        {
            { new StringContent("""{"fps": 32}"""), "file", "take.json" },
            { new StringContent(frames), "file", "frames.jsonl" },
        });

    private Task<HttpResponseMessage> SendAsync(
        string tenant, HttpMethod method, string path, HttpContent? body = null) => shared.Silo.Http.SendAsync(
        new(method, path) { Content = body, Headers = { Authorization = new("Bearer", shared.Issuer.Issue(tenant)) } },
        HttpCompletionOption.ResponseHeadersRead);
}
