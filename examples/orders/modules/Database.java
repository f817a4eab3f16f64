import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.nio.file.Path;
import java.sql.SQLException;
import javax.sql.DataSource;

/** Shares one connection pool with the modules after it. */
@ModuleInfo(name = "database", settings = Database.Settings.class)
public final class Database implements CaryatidModule {
  record Settings(Path file) {}

  @Override
  public void init(Context context, Config config) throws SQLException {
    var settings = new HikariConfig();
    settings.setJdbcUrl(
        "jdbc:sqlite:" + config.as(Settings.class).file() + "?journal_mode=wal&busy_timeout=5000");
    settings.setMaximumPoolSize(4);
    var pool = new HikariDataSource(settings);
    context.onStop(pool::close);
    new OrderTable(pool).create();
    context.provide(DataSource.class, pool);
  }
}
