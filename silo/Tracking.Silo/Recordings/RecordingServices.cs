using Microsoft.Extensions.DependencyInjection;
using Tracking.Sessions;
using Tracking.Silo.Configuration;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>The name that a silo's recordings carry, by which it knows those whose sessions it can ask about.</summary>
internal sealed record ClusterName(string Value);

/// <summary>Chooses a silo's store, and registers what works on it.</summary>
internal static class RecordingServices
{
    /// <summary>Each silo's default folder is its own, so a cluster has no store unless it is given one.</summary>
    public static bool HasStore(SiloSettings settings) =>
        settings.Cluster.Redis.Length == 0 || settings.Recordings is not { Folder: "", S3Url: "" };

    public static void AddRecordings(this IServiceCollection services, SiloSettings settings) => services
        .AddSingleton(settings.Recordings)
        .AddSingleton(new ClusterName(
            settings.Kafka.BootstrapServers.Length == 0 ? $"embedded-{Guid.NewGuid():N}" : settings.Cluster.Id))
        .AddSingleton<IFileStore>(_ => !HasStore(settings) ? new NoStore()
            : settings.Recordings.S3Url.Length > 0 ? new S3Store(settings.Recordings)
            : new FolderStore(FolderOf(settings.Recordings)))
        .AddSingleton<GuardedStore>()
        .AddSingleton<RecordingLibrary>()
        .AddSingleton<ChunkWriter>()
        .AddSingleton<RecordingFinisher>()
        .AddSingleton<RecordingStatus>()
        .AddSingleton<ISessionRecordings, RecordingOpener>()
        .AddSingleton<RefinedReader>()
        .AddSingleton<Recorder>()
        .AddHostedService(provider => provider.GetRequiredService<Recorder>())
        .AddSingleton<RecordingSweeper>()
        .AddHostedService(provider => provider.GetRequiredService<RecordingSweeper>());

    private static string FolderOf(RecordingSettings settings) => Path.GetFullPath(settings.Folder.Length > 0
        ? settings.Folder
        : Path.Join(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "tracking",
            "recordings"));
}
