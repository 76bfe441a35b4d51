using System.Text.RegularExpressions;
using Tracking.Formats;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Configuration;

namespace Tracking.Service.Tests.Silo;

/// <summary>The settings under k8s/ are only bound here: nothing listens or connects.</summary>
public sealed partial class DeploymentTests
{
    private static readonly string[] Base = [.. Read("base/silo.env"), .. Read("base/deployment.yaml")];

    [Theory]
    [InlineData("cpu", "cpu")]
    [InlineData("gpu", "cuda:0")]
    public void AnOverlaysSettingsAreRealOptions(string overlay, string device)
    {
        SiloSettings settings = Bind([.. Base, .. Read($"{overlay}/kustomization.yaml"), .. TestSilo.ApiKeyOptions]);
        Assert.Equal((device, "192.0.2.1"), (settings.Networks.Device, settings.Cluster.Address));
    }

    [Fact]
    public void APodWithNoAuthenticationDoesNotStart() =>
        Assert.Contains("Auth", Assert.Throws<InputException>(() => Bind(Base)).Message);

    [Fact]
    public void TheComposeFilesSettingsAreRealOptions() =>
        Assert.Equal("redis:6379", Bind(Read("compose.yaml")).Cluster.Redis);

    private static SiloSettings Bind(string[] options) => SiloConfiguration.Bind(TestSilo.Configure(options));

    /// <summary>A variable with no value here gets one from Kubernetes, and each of those is an address.</summary>
    private static string[] Read(string file) =>
    [
        .. from Match match in Variable().Matches(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "k8s", file)))
           let value = match.Groups[2].Success ? match.Groups[2].Value : "192.0.2.1"
           select $"{match.Groups[1].Value.Replace("__", ":")}={value}",
    ];

    [GeneratedRegex(@"TRACKING__(\w+)(?:=(\S+))?")]
    private static partial Regex Variable();
}
