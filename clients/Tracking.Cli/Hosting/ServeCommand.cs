using System.CommandLine;
using Tracking.Silo;
using Tracking.Silo.Configuration;

namespace Tracking.Cli.Hosting;

/// <summary><c>tracking serve</c>: runs a silo until it is interrupted.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        Option<string> urls = new("--urls")
        {
            Description = "Where to listen for HTTP. The default is a free port on loopback.",
            HelpName = "URL",
        };
        Option<string> config = new("--config")
        {
            Description = "A JSON file of options, such as an outside Kafka and Redis.",
            HelpName = "FILE",
        };

        Command command = new("serve", "Run a silo. With no configuration it needs nothing else.")
        {
            urls, config,
        };
        command.SetAction(async (parse, cancellation) =>
        {
            await using RunningSilo silo = await RunningSilo.StartAsync(
                SiloConfiguration.Load(parse.GetValue(config), parse.GetValue(urls)), null, cancellation);

            TextWriter output = parse.InvocationConfiguration.Output;
            await output.WriteLineAsync($"http: {silo.Http.GetLeftPart(UriPartial.Authority)}");
            await output.WriteLineAsync($"kafka: {silo.Kafka}");
            await silo.RunAsync(cancellation);
            return ExitStatus.Done;
        });
        return command;
    }
}
