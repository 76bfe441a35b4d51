using System.Net;
using System.Net.Sockets;

namespace Tracking.Service.Tests.Support;

/// <summary>A TCP relay on loopback, which can be cut.</summary>
internal sealed class Link : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private volatile CancellationTokenSource _up = new();

    public Link(EndPoint target)
    {
        _listener.Start();
        _ = AcceptAsync(target);
    }

    public EndPoint Endpoint => _listener.LocalEndpoint;

    /// <summary>Drops every connection, and each new one until the time is up.</summary>
    public Task CutAsync(TimeSpan time) => CutAsync(Task.Delay(time));

    public async Task CutAsync(Task until)
    {
        await _up.CancelAsync();
        await until;
        _up = new CancellationTokenSource();
    }

    public void Dispose()
    {
        _up.Cancel();
        _listener.Dispose();
    }

    private static async Task RelayAsync(Socket client, EndPoint target, CancellationToken cut)
    {
        await using NetworkStream near = new(client, ownsSocket: true);
        using Socket server = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await server.ConnectAsync(target, cut);
        await using NetworkStream far = new(server);
        await Task.WhenAny(near.CopyToAsync(far, cut), far.CopyToAsync(near, cut));
    }

    private async Task AcceptAsync(EndPoint target)
    {
        // Ends when the listener is disposed.
        while (true)
        {
            Socket client = await _listener.AcceptSocketAsync();
            client.NoDelay = true;
            _ = RelayAsync(client, target, _up.Token);
        }
    }
}
