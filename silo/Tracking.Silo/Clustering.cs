using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Storage;
using StackExchange.Redis;
using Tracking.Silo.Configuration;

namespace Tracking.Silo;

/// <summary>Orleans: alone and in memory, or with other silos through Redis.</summary>
internal static class Clustering
{
    public static void Configure(ISiloBuilder silo, ClusterSettings cluster)
    {
        IPAddress address = IPAddress.Parse(cluster.Address);
        IPEndPoint endpoint = new(address, cluster.Port == 0 ? FreePort(address) : cluster.Port);
        if (cluster.Redis.Length == 0)
        {
            silo.UseDevelopmentClustering(endpoint);
            silo.Services.AddSingleton<IGrainStorage, ProcessStorage>();
        }
        else
        {
            silo.UseRedisClustering(
                options => options.ConfigurationOptions = ConfigurationOptions.Parse(cluster.Redis));
            silo.AddRedisGrainStorageAsDefault(options =>
            {
                options.ConfigurationOptions = ConfigurationOptions.Parse(cluster.Redis);
                options.DeleteStateOnClear = true;
            });
        }

        silo.Services.AddSingleton<IGrainStorageSerializer, PlainJsonSerializer>();
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = cluster.Id);

        // No gateway: clients speak HTTP and Kafka, never Orleans.
        silo.ConfigureEndpoints(address, endpoint.Port, gatewayPort: 0);

        // A call may wait its turn for a compute thread behind every other session of a full silo.
        silo.Configure<SiloMessagingOptions>(options => options.ResponseTimeout = TimeSpan.FromSeconds(90));
    }

    /// <summary>Orleans must know its port before it binds, since the port is part of a silo's name.</summary>
    public static int FreePort(IPAddress address)
    {
        using Socket probe = new(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        probe.Bind(new IPEndPoint(address, 0));
        return ((IPEndPoint)probe.LocalEndPoint!).Port;
    }

    /// <summary>Orleans's own JSON names .NET types, which would tie stored records to this code's layout.</summary>
    private sealed class PlainJsonSerializer : IGrainStorageSerializer
    {
        public BinaryData Serialize<T>(T? input) =>
            new(JsonSerializer.SerializeToUtf8Bytes(input, JsonSerializerOptions.Web));

        public T? Deserialize<T>(BinaryData input) => JsonSerializer.Deserialize<T>(input, JsonSerializerOptions.Web);
    }
}
