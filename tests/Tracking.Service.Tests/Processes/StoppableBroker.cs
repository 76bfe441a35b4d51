using System.Runtime.InteropServices;

namespace Tracking.Service.Tests.Processes;

/// <summary>
/// librdkafka's broker by its C interface, which unlike the .NET one can take it down and keep its log.
/// </summary>
internal sealed class StoppableBroker : IDisposable
{
    private const string Library = "librdkafka";
    private const int BrokerId = 1;

    private readonly nint _owner = rd_kafka_new(0, 0, 0, 0);
    private readonly nint _cluster;

    /// <summary>
    /// The package's main build needs a libsasl2 that Debian lacks. Its other one, as Confluent.Kafka finds, does not.
    /// </summary>
    static StoppableBroker() => NativeLibrary.SetDllImportResolver(
        typeof(StoppableBroker).Assembly,
        (name, assembly, path) => NativeLibrary.TryLoad($"centos8-{name}.so", assembly, path, out nint found)
            ? found
            : 0);

    public StoppableBroker() => _cluster = rd_kafka_mock_cluster_new(_owner, 1);

    public string BootstrapServers => Marshal.PtrToStringUTF8(rd_kafka_mock_cluster_bootstraps(_cluster))!;

    public async Task CutAsync(TimeSpan time)
    {
        Assert.Equal(0, rd_kafka_mock_broker_set_down(_cluster, BrokerId));
        await Task.Delay(time);
        Assert.Equal(0, rd_kafka_mock_broker_set_up(_cluster, BrokerId));
    }

    public void Dispose()
    {
        rd_kafka_mock_cluster_destroy(_cluster);
        rd_kafka_destroy(_owner);
    }

    [DllImport(Library)]
    private static extern nint rd_kafka_new(int type, nint configuration, nint error, nuint errorSize);

    [DllImport(Library)]
    private static extern void rd_kafka_destroy(nint client);

    [DllImport(Library)]
    private static extern nint rd_kafka_mock_cluster_new(nint client, int brokers);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_cluster_destroy(nint cluster);

    [DllImport(Library)]
    private static extern nint rd_kafka_mock_cluster_bootstraps(nint cluster);

    [DllImport(Library)]
    private static extern int rd_kafka_mock_broker_set_down(nint cluster, int broker);

    [DllImport(Library)]
    private static extern int rd_kafka_mock_broker_set_up(nint cluster, int broker);
}
