import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** The SQL. Each method returns the orders that it found or changed. */
record OrderTable(DataSource pool) {
  void create() throws SQLException {
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(
          "create table if not exists orders (id integer primary key autoincrement, item text, quantity integer, placed integer)");
    }
  }

  List<Order> newest(int limit) throws SQLException {
    return query("select * from orders order by id desc limit ?", limit);
  }

  List<Order> find(long id) throws SQLException {
    return query("select * from orders where id = ?", id);
  }

  List<Order> insert(Order.Draft draft, Instant now) throws SQLException {
    return query(
        "insert into orders values (null, ?, ?, ?) returning *",
        draft.item(),
        draft.quantity(),
        now.toEpochMilli());
  }

  List<Order> update(long id, Order.Draft draft) throws SQLException {
    return query(
        "update orders set item = ?, quantity = ? where id = ? returning *",
        draft.item(),
        draft.quantity(),
        id);
  }

  List<Order> delete(long id) throws SQLException {
    return query("delete from orders where id = ? returning *", id);
  }

  List<Order> deleteBefore(Instant time) throws SQLException {
    return query("delete from orders where placed < ? returning *", time.toEpochMilli());
  }

  private List<Order> query(String sql, Object... arguments) throws SQLException {
    try (Connection connection = pool.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < arguments.length; i++) {
        statement.setObject(i + 1, arguments[i]);
      }
      List<Order> orders = new ArrayList<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          orders.add(
              new Order(
                  rows.getLong("id"),
                  rows.getString("item"),
                  rows.getInt("quantity"),
                  Instant.ofEpochMilli(rows.getLong("placed"))));
        }
      }
      return orders;
    }
  }
}
