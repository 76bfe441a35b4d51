namespace Tracking.Client;

/// <summary>What a <see cref="TrackingClient"/> needs beyond the server's address.</summary>
public sealed class TrackingClientOptions
{
    /// <summary>
    /// librdkafka settings, such as <c>security.protocol</c> and <c>sasl.password</c>. A <c>bootstrap.servers</c> here
    /// replaces the one that the server names.
    /// </summary>
    public IDictionary<string, string> Kafka { get; } = new Dictionary<string, string>();

    /// <summary>
    /// Gives a JWT or an API key, for a server that has tenants. It is asked before each request, so it can renew one.
    /// </summary>
    public Func<CancellationToken, ValueTask<string>>? AccessToken { get; set; }
}
