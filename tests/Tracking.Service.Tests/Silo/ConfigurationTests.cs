using System.Reflection;
using Tracking.Formats;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Configuration;

namespace Tracking.Service.Tests.Silo;

public sealed class ConfigurationTests
{
    [Fact]
    public void TheFileOfDefaultsHasEveryOptionAndNoOther()
    {
        IEnumerable<string> inFile = TestSilo.Configure().GetChildren()
            .Where(section => section.Key != "Logging")
            .SelectMany(section => section.Value is null ? section.GetChildren() : [section])
            .Select(option => option.Path);
        IEnumerable<string> inCode = typeof(SiloSettings)
            .GetProperties()
            .SelectMany(section => section.PropertyType.IsClass
            ? section.PropertyType.GetProperties().Select(option => $"{section.Name}:{option.Name}")
            : [section.Name]);
        Assert.Equal(inCode.Order(), inFile.Order());
    }

    [Fact]
    public void EveryDefaultHasAComment()
    {
        Assembly silo = typeof(SiloSettings).Assembly;
        using StreamReader reader = new(silo.GetManifestResourceStream("defaults.jsonc")!);
        string[] lines =
            [.. reader.ReadToEnd().Split('\n').Select(line => line.Trim()).TakeWhile(line => line != "\"Logging\": {")];
        Assert.All(
            lines.Zip(lines.Skip(1)).Where(pair => pair.Second.StartsWith('"') && !pair.Second.EndsWith('{')),
            pair => Assert.StartsWith("//", pair.First));
    }

    /// <summary>Only the settings are checked here: nothing listens or connects.</summary>
    [Theory]
    [InlineData("Http:Urls=http://0.0.0.0:80", "AllowRemoteAccess")]
    [InlineData("Http:Urls=http://localhost:1;http://[::]:2", "AllowRemoteAccess")]
    [InlineData("Http:Urls=http://*:80", "Http:Urls")]
    [InlineData("Http:Urls=http://rig.example:80", "Http:Urls")]
    [InlineData("Http:Urls=https://localhost:1", "Http:Urls")]
    [InlineData("Http:Urls=;", "Http:Urls")]
    [InlineData("Cluster:Address=192.0.2.1", "AllowRemoteAccess")]
    [InlineData("Cluster:Address=0.0.0.0", "Cluster:Address")]
    [InlineData("Cluster:Redis=localhost", "needs Kafka:BootstrapServers")]
    [InlineData("Kafka:Settings:sasl.password=x", "needs Kafka:BootstrapServers")]
    [InlineData("Kafka:Bootstrap=x", "Kafka:Bootstrap: there is no such option")]
    [InlineData("Auth:Authority=http://issuer.example", "https")]
    [InlineData("Auth:ApiKeys:lab:Tenant=acme", "Auth:ApiKeys:lab:Sha256")]
    [InlineData("Auth:ApiKeys:lab:Tenant=a/b", "Auth:ApiKeys:lab:Tenant")]
    [InlineData("Auth:ApiKeys:lab:Key=plain", "there is no such option")]
    [InlineData("Auth:ApiKeys:lab=plain", "there is no such option")]
    [InlineData("Recordings:S3Url=http://127.0.0.1:1", "Recordings:S3Bucket: needs a value")]
    [InlineData("Recordings:S3Bucket=takes", "Recordings:S3Url: needs a value")]
    [InlineData("Networks:Device=gpu", "auto, cpu or cuda:N")]
    [InlineData("Sessions:MaxPerSilo=0", "Sessions:MaxPerSilo")]
    [InlineData("Sessions:MaxPerSilo=many", "Sessions:MaxPerSilo")]
    [InlineData("Sessions:SilenceSeconds=NaN", "Sessions:SilenceSeconds")]
    public void ABadOptionIsNamed(string option, string cause) => Assert.Contains(cause, ErrorOf(option));

    [Theory]
    [InlineData("Http:MonitorUrls=localhost")]
    [InlineData("Auth:TenantClaim=")]
    [InlineData("Gateway:QueueBytes=1")]
    [InlineData("Kafka:Group=")]
    [InlineData("Cluster:ProbeSeconds=0.4")]
    [InlineData("Sessions:MaxPeople=257")]
    [InlineData("Meshes:StoreBytes=1099511627777")]
    [InlineData("Takes:AtOnce=0")]
    [InlineData("Recordings:KeepDays=0")]
    [InlineData("Networks:MaxBatch=-1")]
    [InlineData("Telemetry:OtlpProtocol=udp")]
    [InlineData("Telemetry:OtlpEndpoint=collector")]
    public void EverySectionIsValidatedAndItsErrorStartsWithTheOption(string option) =>
        Assert.StartsWith($"{option.Split('=')[0]}: ", ErrorOf(option));

    [Fact]
    public void ARangeErrorGivesTheRange() => Assert.Contains("between 1 and 256", ErrorOf("Sessions:MaxPeople=0"));

    [Theory]
    [InlineData("Sha256=secret", "lab:Sha256: must be the key's SHA-256, as 64 hexadecimal digits")]
    [InlineData(
        "Scopes=admin",
        "lab:Scopes: must be some of tracking.publish tracking.watch tracking.admin tracking.operator")]
    public void ABadApiKeyIsNamedAndNotQuoted(string option, string error) =>
        Assert.Equal($"Auth:ApiKeys:{error}", ErrorOf([.. TestSilo.ApiKeyOptions, $"Auth:ApiKeys:lab:{option}"]));

    [Fact]
    public void TwoApiKeysCannotShareAHash() => Assert.EndsWith(
        "Sha256: is another key's too",
        ErrorOf([.. TestSilo.ApiKeyOptions, .. TestSilo.ApiKeyOptions.Select(o => o.Replace(":lab:", ":rig:"))]));

    [Fact]
    public void RemoteAccessCanBeAllowed() => Assert.True(SiloConfiguration
        .Bind(TestSilo.Configure("Http:Urls=http://0.0.0.0:80", "AllowRemoteAccess=true")).AllowRemoteAccess);

    [Fact]
    public void TheFlagBeatsTheEnvironmentWhichBeatsTheFile()
    {
        using ScratchFolder folder = new();
        string file = folder.Write("silo.json", """
            // Comments are allowed.
            {"Http": {"Urls": "http://localhost:1"}, "Cluster": {"Id": "file"}, "Kafka": {"Group": "file"}}
            """);
        Environment.SetEnvironmentVariable("TRACKING__Cluster__Id", "environment");
        try
        {
            SiloSettings settings = SiloConfiguration.Bind(SiloConfiguration.Load(file, "http://localhost:2"));
            Assert.Equal(
                ("file", "environment", "http://localhost:2"),
                (settings.Kafka.Group, settings.Cluster.Id, settings.Http.Urls));
        }
        finally
        {
            Environment.SetEnvironmentVariable("TRACKING__Cluster__Id", null);
        }
    }

    [Fact]
    public void ANullInAnApiKeyIsNamed()
    {
        using ScratchFolder folder = new();
        string file = folder.Write("silo.json", """{"Auth": {"ApiKeys": {"lab": {"Tenant": "a", "Scopes": null}}}}""");
        Assert.Equal(
            "Auth:ApiKeys:lab:Scopes: needs a value",
            Assert.Throws<InputException>(() => SiloConfiguration.Bind(SiloConfiguration.Load(file, null))).Message);
    }

    [Fact]
    public void ABrokenFileIsNotQuoted()
    {
        using ScratchFolder folder = new();
        string file = folder.Write("silo.json", "{\n\"Cluster\": {\"Redis\": topsecret}}");
        Assert.Equal(
            $"{file}:2: is not valid JSON",
            Assert.Throws<InputException>(() => SiloConfiguration.Load(file, null)).Message);
    }

    private static string ErrorOf(params string[] options) =>
        Assert.Throws<InputException>(() => SiloConfiguration.Bind(TestSilo.Configure(options))).Message;
}
