using Confluent.Kafka;

namespace Tracking.Client;

internal static class KafkaTuning
{
    /// <summary>Makes a client resume soon after a broker has been out of reach.</summary>
    public static void RecoverQuickly(ClientConfig config)
    {
        config.ReconnectBackoffMaxMs = 1000;

        // The default starts over from the bootstrap servers, in a loop with no pause for as long as the outage lasts.
        config.Set("metadata.recovery.strategy", "none");

        // A request that an outage has swallowed is repeated only after this long. The default is a minute.
        config.SocketTimeoutMs = 10_000;
    }
}
