using System.Net;
using System.Net.WebSockets;
using Google.Protobuf;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;

namespace Tracking.Service.Tests.Silo;

/// <summary>What the holder of an operator's key does for the tenant beta.</summary>
public sealed class HostTests
{
    private static readonly string[] Options =
        [.. TestSilo.ApiKeyOptions, "Auth:ApiKeys:lab:Scopes=tracking.operator tracking.publish"];

    [Fact]
    public async Task AKeyWorksFromItsCreationUntilItIsRevoked()
    {
        await using TestSilo silo = await TestSilo.StartAsync(Options);
        string key = await CreateKeyAsync(silo, "rig");
        Assert.Equal("beta", (await GetAsync<ServerInfo>(silo, "server", key)).Tenant);
        Assert.Equal(
            [new ApiKey { Label = "rig", Scopes = { "tracking.admin" } }],
            (await GetAsync<ApiKeyList>(silo, "tenants/beta/keys")).Keys);

        (string Token, string Method, string Path, string? Body, int Status)[] cases =
        [
            (TestSilo.ApiKey, "POST", "tenants/beta/keys", """{"label": "rig", "scopes": ["tracking.watch"]}""", 409),
            (TestSilo.ApiKey, "POST", "tenants/beta/keys", """{"label": "a", "scopes": ["tracking.operator"]}""", 400),
            (TestSilo.ApiKey, "POST", "tenants/beta/keys", """{"label": "a\n", "scopes": ["tracking.watch"]}""", 400),
            (TestSilo.ApiKey, "POST", "tenants/beta/keys", """{"label": "a"}""", 400),
            (TestSilo.ApiKey, "GET", "tenants/*/usage", null, 400),
            (TestSilo.ApiKey, "DELETE", "tenants/acme/keys/rig", null, 404),
            (key, "GET", "tenants/beta/usage", null, 200),
            (key, "GET", "tenants/acme/usage", null, 403),
            (key, "GET", "tenants/beta/keys", null, 200),
            (key, "GET", "tenants/acme/keys", null, 403),
            (key, "POST", "tenants/beta/keys", """{"label": "a", "scopes": ["tracking.watch"]}""", 403),
            (key, "DELETE", "tenants/beta/keys/rig", null, 403),
            (key, "DELETE", "tenants/beta", null, 403),
            (key, "PUT", "sessions/rig", null, 201),
        ];
        foreach ((string token, string method, string path, string? body, int status) in cases)
        {
            Assert.Equal((path, status), (path, (int)(await SendAsync(silo, method, path, token, body)).StatusCode));
        }

        using TestSocket watcher =
            await TestSocket.ConnectAsync(silo, "sessions/rig/watch", "tracking.v1.json", $"bearer.{key}");
        Assert.Equal(HttpStatusCode.NoContent, (await SendAsync(silo, "DELETE", "tenants/beta/keys/rig")).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await SendAsync(silo, "GET", "server", key)).StatusCode);
        await watcher.ReceiveAllAsync();
        Assert.Equal((WebSocketCloseStatus.PolicyViolation, "the key was revoked"), watcher.Farewell);
        Assert.DoesNotContain(silo.Log, line => line.Contains(key));
    }

    [Fact]
    public async Task AnAdminWhoMayManageKeysReachesOnlyItsOwnTenantsAndOnlySoMany()
    {
        await using TestSilo silo = await TestSilo.StartAsync([.. Options, "Auth:AdminsManageKeys=true"]);
        string admin = await CreateKeyAsync(silo, "admin");
        async Task<int> MakeAsync(string tenant, string label, string scope = "tracking.watch")
        {
            string body = $$"""{"label": "{{label}}", "scopes": ["{{scope}}"]}""";
            return (int)(await SendAsync(silo, "POST", $"tenants/{tenant}/keys", admin, body)).StatusCode;
        }

        Assert.Equal((403, 400), (await MakeAsync("acme", "a"), await MakeAsync("beta", "a", "tracking.operator")));
        for (int made = 1; made <= 100; made++)
        {
            Assert.Equal(made < 100 ? 201 : 429, await MakeAsync("beta", $"{made}"));
        }

        Assert.Equal(403, (int)(await SendAsync(silo, "DELETE", "tenants/acme/keys/1", admin)).StatusCode);
        Assert.Equal(204, (int)(await SendAsync(silo, "DELETE", "tenants/beta/keys/1", admin)).StatusCode);
        Assert.Equal(403, (int)(await SendAsync(silo, "DELETE", "tenants/beta", admin)).StatusCode);
    }

    [Fact]
    public async Task KeysAndUsageOutliveASiloAndErasingLeavesNothingOfOneTenantInRedis()
    {
        using TestCluster cluster = new();
        string key, mesh;
        await using (TestSilo first = await cluster.StartAsync(Options))
        {
            key = await CreateKeyAsync(first, "rig");
            await using TrackingClient client =
                await TrackingClient.ConnectAsync(first.Url, new() { AccessToken = _ => new(key) });
            mesh = await client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
            await first.Client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
            foreach (string name in new[] { "closed", "closed", "other" })
            {
                await using TrackingSession session = await client.OpenAsync(name);
                foreach (int i in new[] { 0, 1, 1 })
                {
                    await session.SendAsync(Samples.Wire(i));
                }

                await session.CloseAsync();
            }

            await SendAsync(first, "PUT", "sessions/open", key, $$$"""{"objects": {"die": "{{{mesh}}}"}}""");
        }

        await using TestSilo silo = await cluster.StartAsync([.. Options, "Kafka:Group=second"]);
        TenantUsage usage = await GetAsync<TenantUsage>(silo, "tenants/beta/usage", key);
        Assert.Equal(
            (6, 3, Samples.Tetrahedron().ToWire().CalculateSize()), (usage.Refined, usage.Rejected, usage.MeshBytes));
        Assert.True(usage.SessionSeconds > 0);
        Assert.Equal(0, (await GetAsync<TenantUsage>(silo, "tenants/acme/usage")).Refined);

        // No silo runs the open session now, but it may still resume.
        Assert.Equal(HttpStatusCode.Conflict, (await SendAsync(silo, "DELETE", $"meshes/{mesh}", key)).StatusCode);
        Assert.Equal(6, (await StoredAsync()).Count(name => name.Contains("beta/")));

        Assert.Equal(HttpStatusCode.OK, (await SendAsync(silo, "DELETE", "tenants/beta")).StatusCode);
        Assert.DoesNotContain(await StoredAsync(), name => name.Contains("beta/"));
        Assert.Equal(new TenantUsage(), await GetAsync<TenantUsage>(silo, "tenants/beta/usage"));
        Assert.Equal(HttpStatusCode.Unauthorized, (await SendAsync(silo, "GET", "server", key)).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await SendAsync(silo, "GET", $"meshes/{mesh}")).StatusCode);

        async Task<string[]> StoredAsync() => (string[])(await cluster.Redis.ExecuteAsync("KEYS", "*"))!;
    }

    private static async Task<string> CreateKeyAsync(TestSilo silo, string label)
    {
        string body = $$"""{"label": "{{label}}", "scopes": ["tracking.admin"]}""";
        return (await ReadAsync<ApiKey>(await SendAsync(silo, "POST", "tenants/beta/keys", body: body))).Key;
    }

    private static async Task<T> GetAsync<T>(TestSilo silo, string path, string token = TestSilo.ApiKey)
        where T : IMessage, new() => await ReadAsync<T>(await SendAsync(silo, "GET", path, token));

    private static async Task<T> ReadAsync<T>(HttpResponseMessage response)
        where T : IMessage, new() =>
        JsonParser.Default.Parse<T>(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync());

    private static Task<HttpResponseMessage> SendAsync(
        TestSilo silo, string method, string path, string token = TestSilo.ApiKey, string? body = null) =>
        silo.Http.SendAsync(new(new HttpMethod(method), path)
        {
            Headers = { Authorization = new("Bearer", token) },
            Content = body is null ? null : new StringContent(body),
        });
}
