namespace Tracking.Silo.Recordings.Stores;

/// <summary>The store has failed. Tenants see the message, so paths and hosts are only in the cause.</summary>
internal sealed class StoreException(Exception cause) : Exception(Summary, cause)
{
    public const string Summary = "the store of recordings is full or out of reach; the silo's log has the cause";
}
