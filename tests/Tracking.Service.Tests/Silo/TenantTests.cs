using System.Buffers.Text;
using System.Net;
using System.Net.WebSockets;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Microsoft.OpenApi.Reader;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;

namespace Tracking.Service.Tests.Silo;

/// <summary>The tenant acme, whose key the silo's own client holds, has the open session "rig" throughout.</summary>
public sealed class TenantTests(TenantTests.Tenants shared) : IClassFixture<TenantTests.Tenants>
{
    private readonly TestSilo _silo = shared.Silo;
    private readonly TestIssuer _issuer = shared.Issuer;

    /// <summary>From the silo's own table, so that no new route can escape these tests.</summary>
    private IEnumerable<(string Method, string Path)> Routes =>
        from route in _silo.Services.GetRequiredService<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>()
        select (route.Metadata.GetMetadata<HttpMethodMetadata>()!.HttpMethods.Single(), route.RoutePattern.RawText!);

    [Fact]
    public async Task EveryRouteAndSocketRefusesABadToken()
    {
        using RSA otherKey = RSA.Create(2048);
        string claims = _issuer.Issue("acme").Split('.')[1];
        string?[] tokens =
        [
            null,
            "not-a-key",
            TestSilo.ApiKeyHash,
            _issuer.Issue("acme", seconds: -60),
            _issuer.Issue("acme", aud: "another"),
            _issuer.Issue("acme", iss: "another"),
            _issuer.Issue("acme", key: otherKey),
            _issuer.Sign(new { iss = _issuer.Url, aud = "tracking", tenant = "acme", scope = "tracking.admin" }),
            _issuer.Issue(null),
            _issuer.Issue("acme/rig"),
            _issuer.Issue(new[] { "other", "acme" }),
            $"{Base64Url.EncodeToString("{\"alg\":\"none\"}"u8)}.{claims}.",
        ];
        Assert.NotEmpty(Routes);
        foreach ((string method, string path) in Routes.Append(("GET", "/v1/nothing")))
        {
            foreach (string? token in tokens)
            {
                Assert.Equal((path, token, 401), (path, token, await StatusAsync(method, path, token)));
            }
        }
    }

    [Fact]
    public async Task ARefusalNamesItsCause()
    {
        (string? Token, string Cause)[] cases =
        [
            (null, "the request has no bearer token"),
            ("not-a-key", "the token is not valid"),
            (_issuer.Issue("acme", seconds: -60), "the token has expired"),
            (_issuer.Issue("acme", aud: "another"), "the token is for another audience"),
            (_issuer.Issue(null), "the token does not name one tenant in its claim tenant"),
            (_issuer.Issue("acme", "openid"), "the token lacks the scope tracking.publish or tracking.watch"),
        ];
        foreach ((string? token, string cause) in cases)
        {
            using HttpResponseMessage response = await SendAsync("GET", "sessions/rig", token);
            Assert.Equal(cause, (string?)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]);
        }
    }

    [Fact]
    public async Task AnIssuersOutageRefusesOnlyJwtsAndOnlyWhileItLasts()
    {
        await using TestIssuer issuer = new() { IsDown = true };
        await issuer.StartAsync();
        await using TestSilo silo = await TestSilo.StartAsync(
            [$"Auth:Authority={issuer.Url}/", "Auth:TenantClaim=tid", .. TestSilo.ApiKeyOptions]);

        // Microsoft Entra's names for the claims, which the JwtBearer handler renames by default.
        long exp = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds();
        string jwt = issuer.Sign(new { iss = issuer.Url, aud = "tracking", exp, tid = "beta", scp = "tracking.watch" });
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await DescribeAsync(jwt)).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await DescribeAsync("not-a-key")).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await DescribeAsync(TestSilo.ApiKey)).StatusCode);
        Assert.Contains(silo.Log, line => line.Contains("Auth:Authority cannot be fetched"));

        issuer.IsDown = false;
        ServerInfo info = ServerInfo.Parser.ParseJson(await (await DescribeAsync(jwt)).Content.ReadAsStringAsync());
        Assert.Equal(("beta", "tracking.watch"), (info.Tenant, info.Scopes.Single()));

        Task<HttpResponseMessage> DescribeAsync(string token) =>
            silo.Http.SendAsync(new(HttpMethod.Get, "server") { Headers = { Authorization = new("Bearer", token) } });
    }

    [Fact]
    public async Task ASiloWithOnlyApiKeysRefusesAJwt()
    {
        await using TestSilo silo = await TestSilo.StartAsync(TestSilo.ApiKeyOptions);
        silo.Http.DefaultRequestHeaders.Authorization = new("Bearer", _issuer.Issue("acme"));
        Assert.Equal(HttpStatusCode.Unauthorized, (await silo.Http.GetAsync("server")).StatusCode);
    }

    /// <summary>It would write a key to disk at start, or warn on a read-only filesystem.</summary>
    [Fact]
    public void DataProtectionIsNotRegistered() => Assert.Null(_silo.Services.GetService<IDataProtectionProvider>());

    [Fact]
    public async Task NoRouteOrSocketShowsAnotherTenantsSessionOrMesh()
    {
        string other = _issuer.Issue("other");
        foreach ((string method, string path) in Routes.Where(r => r.Path.Contains("{name}") && r.Method != "PUT"))
        {
            Assert.Equal((path, 404), (path, await StatusAsync(method, path, other)));
            Assert.Equal(404, await StatusAsync(method, path.Replace("{name}", "acme%2Frig"), other));
        }

        Assert.Empty(SessionList.Parser.ParseJson(await GetAsync("sessions", other)).Names);
        Assert.Empty(SessionList.Parser.ParseJson(await GetAsync("sessions?detail=true", other)).Sessions);
        Assert.Contains("rig", SessionList.Parser.ParseJson(await GetAsync("sessions", _issuer.Issue("acme"))).Names);

        SessionOptions options = new() { Objects = { ["die"] = shared.Mesh } };
        await using TrackingClient client =
            await TrackingClient.ConnectAsync(_silo.Url, new() { AccessToken = _ => new(other) });
        TrackingException refused = await Assert.ThrowsAsync<TrackingException>(() => client.OpenAsync("rig", options));
        Assert.Contains("no mesh has the id", refused.Message);
        Assert.Equal(404, await StatusAsync("GET", $"/v1/meshes/{shared.Mesh}", other));
        Assert.Equal(200, await StatusAsync("GET", $"/v1/meshes/{shared.Mesh}", TestSilo.ApiKey));

        // The same name is another session, and acme's watcher sees none of it.
        using TestSocket watcher = await ConnectAsync("sessions/rig/watch", TestSilo.ApiKey);
        await using TrackingSession session = await client.OpenAsync("rig");
        await session.SendAsync(Samples.Wire(0));
        await session.CloseAsync();
        Assert.Single(await session.ReadAllAsync().AllAsync());
        await _silo.Kafka.SendAsync("acme/rig".Utf8(), "{}".Utf8());
        Assert.Equal("acme/rig", (await watcher.ReceiveJsonAsync("rejected")).GetProperty("session").GetString());
        Assert.Contains("SESSION_STATE_OPEN", await GetAsync("sessions/rig", TestSilo.ApiKey));
    }

    [Theory]
    [InlineData("tracking.watch", "POST", "/v1/meshes", 403)]
    [InlineData("tracking.watch", "PUT", "/v1/sessions/new", 403)]
    [InlineData("tracking.watch", "DELETE", "/v1/sessions/rig", 403)]
    [InlineData("tracking.watch", "GET", "/v1/sessions/rig/feed", 403)]
    [InlineData("tracking.watch", "GET", "/v1/sessions/rig/watch", 101)]
    [InlineData("tracking.watch", "GET", "/v1/sessions/rig", 200)]
    [InlineData("tracking.watch", "GET", "/v1/sessions/rig/scenes", 200)]
    [InlineData("tracking.watch", "POST", "/v1/takes/refine", 403)]
    [InlineData("tracking.watch", "POST", "/v1/takes/export?format=csv", 403)]
    [InlineData("tracking.publish", "GET", "/v1/sessions/rig/watch", 403)]
    [InlineData("tracking.publish", "GET", "/v1/sessions/rig/scenes", 403)]
    [InlineData("tracking.publish", "GET", "/v1/sessions/rig/feed", 101)]
    [InlineData("tracking.publish tracking.watch", "GET", "/v1/sessions", 403)]
    [InlineData("tracking.publish tracking.watch", "GET", "/v1/recordings", 403)]
    [InlineData("tracking.publish tracking.watch", "DELETE", "/v1/recordings/none", 403)]
    [InlineData("tracking.publish", "GET", "/v1/recordings/none", 404)]
    [InlineData("tracking.publish", "GET", "/v1/recordings/none/input", 403)]
    [InlineData("tracking.publish", "GET", "/v1/recordings/none/refined", 403)]
    [InlineData("tracking.watch", "GET", "/v1/recordings/none/refined", 404)]
    [InlineData("admin", "GET", "/v1/sessions/rig", 403)]
    public async Task AScopeAdmitsToItsRoutesOnly(string scope, string method, string path, int status) =>
        Assert.Equal(status, await StatusAsync(method, path, _issuer.Issue("acme", scope)));

    [Theory]
    [InlineData("/", HttpStatusCode.OK)]
    [InlineData("/viewer.js", HttpStatusCode.OK)]
    [InlineData("/Tracking.Silo.dll", HttpStatusCode.Unauthorized)]
    public async Task OnlyTheViewersOwnFilesNeedNoToken(string path, HttpStatusCode status) =>
        Assert.Equal(status, (await SendAsync("GET", path, null)).StatusCode);

    [Fact]
    public async Task ASocketClosesWhenItsTokenExpires()
    {
        using TestSocket watcher = await ConnectAsync("sessions/rig/watch", _issuer.Issue("acme", seconds: 3));
        await watcher.ReceiveAllAsync();
        Assert.Equal((WebSocketCloseStatus.PolicyViolation, "the token has expired"), watcher.Farewell);
    }

    [Fact]
    public async Task AFrameInKafkaOpensNoSession()
    {
        string admin = _issuer.Issue("acme");
        await Task.WhenAll(_silo.Kafka.SendLinesAsync("acme/unopened", 0, 1), _silo.Kafka.SendLinesAsync("rig", 0, 1));
        Assert.Contains(
            "not open", (await _silo.Kafka.ReadAsync(Topics.Rejected, "acme/unopened", 1))[0].Text("reason"));
        Assert.Contains("tenant", (await _silo.Kafka.ReadAsync(Topics.Rejected, null, 1))[0].Text("reason"));
        Assert.Equal(0, SessionList.Parser.ParseJson(await GetAsync("sessions?detail=true", admin)).BadKeys);
    }

    [Fact]
    public async Task OpenApiIsValidAndHasEveryRoute()
    {
        string json = await GetAsync("openapi.json", TestSilo.ApiKey);
        ReadResult read = OpenApiDocument.Parse(json);
        Assert.Empty(read.Diagnostic!.Errors);
        Assert.Equal(
            Routes.Order(),
            read.Document!.Paths.SelectMany(
                path => path.Value.Operations!.Keys.Select(m => (m.Method, path.Key))).Order());
        Assert.Equal(
            JsonNode.Parse(await GetAsync("sessions/rig", TestSilo.ApiKey))!.AsObject().Select(field => field.Key),
            read.Document.Components!.Schemas!["SessionStatus"].Properties!.Keys);
    }

    private Task<TestSocket> ConnectAsync(string path, string? token) =>
        TestSocket.ConnectAsync(_silo, path, token is null ? [] : ["tracking.v1.json", $"bearer.{token}"]);

    private async Task<int> StatusAsync(string method, string path, string? token)
    {
        path = path["/v1/".Length..].Replace("{name}", "rig");
        if (path.Split('/')[^1] is "feed" or "watch")
        {
            using TestSocket socket = await ConnectAsync(path, token);
            return (int)socket.Status;
        }

        using HttpResponseMessage response = await SendAsync(method, path, token);
        Assert.Equal(response.StatusCode == HttpStatusCode.Unauthorized, response.Headers.WwwAuthenticate.Count > 0);
        return (int)response.StatusCode;
    }

    private async Task<string> GetAsync(string path, string token) =>
        await (await SendAsync("GET", path, token)).EnsureSuccessStatusCode().Content.ReadAsStringAsync();

    private Task<HttpResponseMessage> SendAsync(string method, string path, string? token) => _silo.Http.SendAsync(
        new(new HttpMethod(method), path)
        {
            Headers = { Authorization = token is null ? null : new("Bearer", token) },
        });

    public sealed class Tenants : IAsyncLifetime
    {
        internal TestIssuer Issuer { get; } = new();

        internal TestSilo Silo { get; private set; } = null!;

        internal string Mesh { get; private set; } = null!;

        public async Task InitializeAsync()
        {
            await Issuer.StartAsync();
            Silo = await TestSilo.StartAsync([$"Auth:Authority={Issuer.Url}", .. TestSilo.ApiKeyOptions]);
            Mesh = await Silo.Client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
            await Silo.Client.OpenAsync("rig", new() { Objects = { ["die"] = Mesh }, Record = true });
        }

        public async Task DisposeAsync()
        {
            await Silo.DisposeAsync();
            await Issuer.DisposeAsync();
        }
    }
}
