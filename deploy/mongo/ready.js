// The health check. The first run also starts the replica set, which cannot be done until mongod is up.
db.getSiblingDB('admin').auth('root', process.env.MONGO_INITDB_ROOT_PASSWORD);
if (!db.hello().setName) rs.initiate({ _id: 'rs0', members: [{ _id: 0, host: 'mongo:27017' }] });
quit(db.hello().isWritablePrimary ? 0 : 1);
