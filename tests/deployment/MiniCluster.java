import java.io.File;
import java.io.FileOutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** HDFS and YARN on loopback. Writes clients' settings to FOLDER/conf, then listens on PORT to say so. */
public class MiniCluster {
  public static void main(String[] arguments) throws Exception {
    File folder = new File(arguments[0]);
    YarnConfiguration settings = new YarnConfiguration();
    settings.set("hdfs.minidfs.basedir", new File(folder, "hdfs").getPath());
    settings.set("dfs.replication", "1");
    settings.set("dfs.datanode.hostname", "localhost");
    MiniDFSCluster hdfs = new MiniDFSCluster.Builder(settings).build();
    hdfs.waitActive();

    settings.set("fs.defaultFS", hdfs.getURI().toString());
    settings.set("yarn.resourcemanager.hostname", "localhost");
    settings.set("yarn.nodemanager.hostname", "localhost");
    settings.set("yarn.nodemanager.user-home-dir", "/dev/null/home"); // which not even root can make
    settings.set("yarn.nodemanager.env-whitelist", "JAVA_HOME,PATH,LANG,SPARK_LOCAL_IP");
    settings.set("yarn.nodemanager.disk-health-checker.enable", "false");
    settings.set("yarn.nodemanager.vmem-check-enabled", "false");
    settings.set("yarn.minicluster.yarn.nodemanager.resource.memory-mb", "8192");
    settings.set("yarn.resourcemanager.am.max-attempts", "1");
    settings.set("yarn.resourcemanager.connect.max-wait.ms", "30000");
    settings.set("yarn.scheduler.capacity.root.queues", "default");
    settings.set("yarn.scheduler.capacity.root.default.capacity", "100");
    settings.set("yarn.scheduler.capacity.maximum-am-resource-percent", "1");
    MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);
    yarn.init(settings);
    yarn.start();
    yarn.waitForNodeManagersToConnect(120_000);

    yarn.getConfig().unset("net.topology.node.switch.mapping.impl"); // a test class, which clients lack
    for (String part : new String[] {"core", "hdfs", "yarn"}) { // each part's defaults would override core's
      try (FileOutputStream file = new FileOutputStream(new File(folder, "conf/" + part + "-site.xml"))) {
        yarn.getConfig().writeXml(file);
      }
    }
    try (ServerSocket ready = new ServerSocket(Integer.parseInt(arguments[1]), 0, InetAddress.getLoopbackAddress())) {
      while (true) {
        ready.accept().close();
      }
    }
  }
}
