using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using Tracking.Cli.Hosting;
using Tracking.Silo;
using Tracking.Silo.Http;
using Tracking.Silo.Takes;

namespace Tracking.Cli.Viewing;

/// <summary>Where a command serves the viewer, and whether it opens a browser on it.</summary>
internal sealed class ViewerFlags
{
    private readonly Option<string> _urls = new("--urls")
    {
        Description = "Where to serve the viewer, on loopback. The default is a free port.",
        HelpName = "URL",
    };

    private readonly Option<bool> _noBrowser = new("--no-browser") { Description = "Only print the viewer's address." };

    public ViewerFlags(Command command) => Array.ForEach<Option>([_urls, _noBrowser], command.Add);

    public Task<RunningSilo> StartAsync(ParseResult parse, OpenedTake? take, CancellationToken cancellation) =>
        ViewerPages.AreBuilt
            ? LocalSilo.StartAsync(parse.GetValue(_urls), take, cancellation)
            : throw new InvalidOperationException("this build has no viewer; build it without -p:Viewer=false");

    /// <summary>Prints the address of a page, such as <c>session/demo</c>, and tries to open it.</summary>
    public void Show(ParseResult parse, RunningSilo silo, string page)
    {
        string address = $"{silo.Http.GetLeftPart(UriPartial.Authority)}/#/{page}";
        TextWriter output = parse.InvocationConfiguration.Output;
        output.WriteLine($"viewer: {address}\nPress Ctrl+C to stop.");
        try
        {
            using Process? browser = parse.GetValue(_noBrowser)
                ? null
                : Process.Start(new ProcessStartInfo(address) { UseShellExecute = true });
        }
        catch (Win32Exception)
        {
            output.WriteLine("No browser was found. Open that address in one.");
        }
    }
}
