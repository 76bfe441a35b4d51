using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Tracking.Sessions;
using Tracking.Sessions.Telemetry;
using Tracking.Silo.Configuration;
using Tracking.Silo.Gateway;
using Tracking.Silo.Health;
using Tracking.Silo.Kafka;
using Tracking.Silo.Recordings;

namespace Tracking.Silo.Telemetry;

/// <summary>
/// OpenTelemetry: metrics for Prometheus always, and metrics, traces and logs over OTLP if configured.
/// </summary>
internal static class Exporters
{
    public static void Add(WebApplicationBuilder builder, TelemetrySettings settings)
    {
        OpenTelemetryBuilder telemetry = builder.Services.AddSingleton<Instruments>().AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("tracking"))
            .WithMetrics(metrics => metrics.AddMeter(Instruments.Name, "System.Runtime").AddPrometheusExporter());

        // Meters are found by name in the whole process, which may hold other silos.
        builder.Services.ConfigureOpenTelemetryMeterProvider((services, metrics) =>
        {
            IMeterFactory own = services.GetRequiredService<IMeterFactory>();
            metrics.AddView(instrument =>
                instrument.Meter.Scope is IMeterFactory maker && maker != own ? MetricStreamConfiguration.Drop : null);
        });
        if (settings.OtlpEndpoint.Length == 0)
        {
            return;
        }

        builder.Configuration["OTEL_EXPORTER_OTLP_HEADERS"] = settings.OtlpHeaders;
        telemetry
            .WithTracing(tracing => tracing
                .AddSource(Instruments.Name)
                .SetSampler(new ParentBasedSampler(new TraceIdRatioBasedSampler(settings.TraceRatio))))
            .WithLogging(null, logging => logging.IncludeFormattedMessage = true)
            .UseOtlpExporter(
                settings.OtlpProtocol == "grpc" ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf,
                new Uri(settings.OtlpEndpoint));
    }

    /// <summary>Adds the gauges, and starts the counters. Call it once the exporters listen.</summary>
    public static void Observe(IServiceProvider services)
    {
        Instruments instruments = services.GetRequiredService<Instruments>();
        FrameConsumer consumer = services.GetRequiredService<FrameConsumer>();
        SiloCapacity capacity = services.GetRequiredService<SiloCapacity>();
        SocketHub sockets = services.GetRequiredService<SocketHub>();
        SiloHealth health = services.GetRequiredService<SiloHealth>();
        Recorder recorder = services.GetRequiredService<Recorder>();
        Meter meter = instruments.Meter;

        instruments.Zero();
        meter.CreateObservableGauge("tracking.sessions", () => capacity.Taken, null, "Open sessions");
        meter.CreateObservableGauge(
            "tracking.stalled", () => consumer.Stalled, null, "Sessions that have not taken their frames for 30 s");
        meter.CreateObservableGauge(
            "tracking.faulty", () => health.Fault is null ? 0 : 1, null, "1 while the silo cannot use Kafka or Redis");
        meter.CreateObservableGauge("tracking.sockets", () => sockets.Count, null, "Open WebSockets");
        meter.CreateObservableGauge(
            "tracking.recording.faulty", () => recorder.IsHeldUp ? 1 : 0, null, "1 while the store takes no frames");
        meter.CreateObservableGauge(
            "tracking.recording.delay", () => recorder.Delay.TotalSeconds, "s", "The age of the oldest unstored frame");
        meter.CreateObservableGauge(
            "tracking.consumer.lag",
            () => consumer.Backlog.Select(b => new Measurement<long>(b.Messages, Partition(b.Partition))),
            null,
            "Messages from the first that no session has taken to the partition's end");
        meter.CreateObservableGauge(
            "tracking.consumer.buffered",
            () => consumer.Backlog.Select(b => new Measurement<long>(b.BufferedBytes, Partition(b.Partition))),
            "By",
            "Frames that wait in the silo's memory");
    }

    private static KeyValuePair<string, object?> Partition(int number) => new("partition", number);
}
