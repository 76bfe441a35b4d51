using System.Net;
using Garnet;
using Tracking.Silo;

namespace Tracking.Service.Tests.Support;

/// <summary>Garnet in this process, on loopback. It speaks Redis's protocol, Lua included.</summary>
internal sealed class TestRedis : IDisposable
{
    public const string Password = "correct-horse";

    private readonly GarnetServer _garnet;

    public TestRedis()
    {
        _garnet = new GarnetServer(
        [
            "--bind", "127.0.0.1", "--port", $"{Endpoint.Port}", "--lua", "--lua-transaction-mode",
            "--auth", "Password", "--password", Password, "--memory", "256m", "--page", "8m", "--index", "1m",
            "--disable-console-logger", "-q",
        ]);
        _garnet.Start();
    }

    public IPEndPoint Endpoint { get; } = new(IPAddress.Loopback, Clustering.FreePort(IPAddress.Loopback));

    /// <summary>Its timeouts allow for a heavily loaded machine.</summary>
    public string ConnectionString => $"{Endpoint},password={Password},connectTimeout=60000,asyncTimeout=60000";

    public void Dispose() => _garnet.Dispose();
}
