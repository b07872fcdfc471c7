// Run by the image once, on an empty volume. Tegata gets its own database and nothing else.
db.getSiblingDB('tegata').createUser({ user: 'tegata', pwd: process.env.MONGO_PASSWORD, roles: ['readWrite'] });
