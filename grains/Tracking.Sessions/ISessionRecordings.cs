using Tracking.Engine;
using Tracking.Sessions.Storage;

namespace Tracking.Sessions;

/// <summary>What a recorded session tells the store. Its frames go through Kafka, and never wait for it.</summary>
public interface ISessionRecordings
{
    /// <param name="session">The session's key.</param>
    /// <param name="first">The record that the epoch is about to start with.</param>
    /// <param name="options">Those of its engines.</param>
    /// <exception cref="RefusedException">There is no store, it has failed, or the tenant is at a limit.</exception>
    Task OpenAsync(string session, SessionRecord first, RefinerOptions options);

    /// <summary>Notes how many refined frames an epoch had in all. It neither waits nor throws.</summary>
    void End(string session, long epoch, long refined);
}
