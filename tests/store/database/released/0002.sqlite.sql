BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE bases (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name)
);
INSERT INTO "bases" VALUES(1,'default');
INSERT INTO "bases" VALUES(2,'odd');
CREATE TABLE contents (
	hash TEXT NOT NULL, 
	deflated BLOB NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "contents" VALUES('f395038cf312335a1d02ec5a8f27deaed787a6473b55706a24eaca8448d5bfb7',X'789C2B48ACB452A82ECDCB2C39BCD24AE151D39A5AAEA2C492542B05430355AE92C40A2B8582C44A052D05902017008EB40FE4');
INSERT INTO "contents" VALUES('a655b76e3c48b7545e45216ac30e6b12f911fcfd5d8f412fe5217441f22e7e03',X'789C2B48ACB452A82ECDCB2C39BCD24AE151D39A5AAEA2C492542B05230355AE92C40A2B8582C44A052D05902017008EC80FE5');
INSERT INTO "contents" VALUES('f5799f9e7424bcb57406ab7cff6b7b18bd05b25e2c4cd98003a52c49c185d939',X'789C33344E55C8CDCF2CB65230E52AC92F49CCB15230840A71010078DD0864');
CREATE TABLE definitions (
	hash TEXT NOT NULL, 
	written TEXT NOT NULL, 
	lowered TEXT NOT NULL, 
	PRIMARY KEY (hash)
);
INSERT INTO "definitions" VALUES('f4c0db42a16e311a6dd6d6297970ea80eef878ca6c95f092826a32c2c2b682aa','{"unité":"€"}','["pay",["call",[["answerable",[["constant",[],[{"mark":"undefined"},null],0,""]],["pay","value"],0,""]],["convert","€"],0,"unité"],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('bc3a52c6613160fedb648859132796266366288c749454726f0703740bc63f53','{"valeur":"10%"}','["rate",["answerable",[["constant",[],[10.0,"%"],0,"10%"]],["rate","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('88b2d7a808933dbc0675d97c67acfaf1cc9cf5ee571c6ce9ff744b01bfba707a','{"valeur":"pay * rate"}','["tax",["answerable",[["operation",[["name",[],"pay",0,"pay"],["name",[],"rate",0,"rate"]],["*"],0,"expression"]],["tax","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('363dace6c4ee391bd45231e93231adf6c3c51b83b01047b9311becbe93f2c759','{"valeur":"20%"}','["rate",["answerable",[["constant",[],[20.0,"%"],0,"20%"]],["rate","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('f2052a9e477dbfcf365e993f9cdb0d94b564c7fb91aff1ca53ba2eb82087d164','{"valeur":5}','["13e mois",["answerable",[["constant",[],[5.0,null],0,"5"]],["13e mois","value"],0,""],[],null,null,[],false,null,false,false]');
INSERT INTO "definitions" VALUES('27dabd874e3944e9f974c6b6c49e8469d2f22d38a2926f7737a6b5967997b2c1','{"valeur":"13e mois"}','["total",["answerable",[["constant",[],[13.0,"e mois"],0,"13 e mois"]],["total","value"],0,""],[],null,null,[],false,null,false,false]');
CREATE TABLE namespaces (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	parent TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE replacements (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	target TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	priority DOUBLE NOT NULL, 
	only_in TEXT NOT NULL, 
	except_in TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE result_reads (
	reads_hash TEXT NOT NULL, 
	rule TEXT NOT NULL, 
	PRIMARY KEY (reads_hash, rule)
);
INSERT INTO "result_reads" VALUES('02514421a80fd498aebfbe99b1d68714','pay');
INSERT INTO "result_reads" VALUES('02514421a80fd498aebfbe99b1d68714','rate');
INSERT INTO "result_reads" VALUES('02514421a80fd498aebfbe99b1d68714','tax');
CREATE TABLE results (
	situation_id INTEGER NOT NULL, 
	rule TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	number DOUBLE, 
	text TEXT, 
	unit TEXT, 
	outcome TEXT NOT NULL, 
	inputs_hash TEXT NOT NULL, 
	reads_hash TEXT NOT NULL, 
	PRIMARY KEY (situation_id, rule, version), 
	FOREIGN KEY(situation_id) REFERENCES situations (id)
);
INSERT INTO "results" VALUES(1,'tax',1,'value',10.0,NULL,'€','{"status":"value","value":10.0,"unit":"€","missing":[]}','44a1147b215b25d93fc84904306d4c5ee58739aa483c5754ed45d9210bf28a3f','02514421a80fd498aebfbe99b1d68714');
INSERT INTO "results" VALUES(1,'tax',2,'value',20.0,NULL,'€','{"status":"value","value":20.0,"unit":"€","missing":[]}','44a1147b215b25d93fc84904306d4c5ee58739aa483c5754ed45d9210bf28a3f','02514421a80fd498aebfbe99b1d68714');
CREATE TABLE rule_metadata (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
CREATE TABLE rule_references (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	rule TEXT NOT NULL, 
	aspect TEXT NOT NULL, 
	target TEXT NOT NULL, 
	target_aspect TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	line_offset INTEGER NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "rule_references" VALUES(1,1,1,NULL,'tax','value','pay','value','reference',0);
INSERT INTO "rule_references" VALUES(2,1,1,NULL,'tax','value','rate','value','reference',0);
CREATE TABLE rules (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	name TEXT NOT NULL, 
	namespace TEXT NOT NULL, 
	title TEXT NOT NULL, 
	type TEXT, 
	private BOOLEAN NOT NULL, 
	file TEXT NOT NULL, 
	line INTEGER NOT NULL, 
	logic_hash TEXT NOT NULL, 
	definition_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(definition_hash) REFERENCES definitions (hash)
);
INSERT INTO "rules" VALUES(1,1,1,NULL,'pay','','Pay','number',0,'r.yaml',1,'0d13e150688661126be7aa20edc8293919459abf478d1a9c45f1f608e46a0bbb','f4c0db42a16e311a6dd6d6297970ea80eef878ca6c95f092826a32c2c2b682aa');
INSERT INTO "rules" VALUES(2,1,1,2,'rate','','Rate','number',0,'r.yaml',2,'c29867e2cb2d108761517a81e455a64b432e08e919efbbed4c9ea00ce5749c6d','bc3a52c6613160fedb648859132796266366288c749454726f0703740bc63f53');
INSERT INTO "rules" VALUES(3,1,1,NULL,'tax','','Tax','number',0,'r.yaml',3,'4fd786eaf238d1e8b7cc99630564984851c4e3319627f287274e6a2542fdaf78','88b2d7a808933dbc0675d97c67acfaf1cc9cf5ee571c6ce9ff744b01bfba707a');
INSERT INTO "rules" VALUES(4,1,2,NULL,'rate','','Rate','number',0,'r.yaml',2,'b68acd4f583e0172d35b925d448063ce38dbb1c86af740fc5e25a4f27cd2ed06','363dace6c4ee391bd45231e93231adf6c3c51b83b01047b9311becbe93f2c759');
INSERT INTO "rules" VALUES(5,2,1,NULL,'13e mois','','13e mois','number',0,'o.yaml',1,'8eb50b1c397dfcf95558eaf97a1c39bf0d2beb37c2e289d12ea46b05dad79d24','f2052a9e477dbfcf365e993f9cdb0d94b564c7fb91aff1ca53ba2eb82087d164');
INSERT INTO "rules" VALUES(6,2,1,NULL,'total','','Total','number',0,'o.yaml',2,'05e42f7fe051196ab2feb667ff4942878c5c236f903e7c8ef46f8a53e7d74bd6','27dabd874e3944e9f974c6b6c49e8469d2f22d38a2926f7737a6b5967997b2c1');
CREATE TABLE situations (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	answers TEXT NOT NULL, 
	rules TEXT NOT NULL, 
	today DATE NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (base_id, name), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "situations" VALUES(1,1,'one','{"pay":"100"}','["tax"]','2026-06-15');
CREATE TABLE source_files (
	id INTEGER NOT NULL, 
	base_id INTEGER NOT NULL, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	path TEXT NOT NULL, 
	position INTEGER, 
	content_hash TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(base_id) REFERENCES bases (id), 
	FOREIGN KEY(content_hash) REFERENCES contents (hash)
);
INSERT INTO "source_files" VALUES(1,1,1,2,'r.yaml',0,'f395038cf312335a1d02ec5a8f27deaed787a6473b55706a24eaca8448d5bfb7');
INSERT INTO "source_files" VALUES(2,1,2,NULL,'r.yaml',0,'a655b76e3c48b7545e45216ac30e6b12f911fcfd5d8f412fe5217441f22e7e03');
INSERT INTO "source_files" VALUES(3,2,1,NULL,'o.yaml',0,'f5799f9e7424bcb57406ab7cff6b7b18bd05b25e2c4cd98003a52c49c185d939');
CREATE TABLE tags (
	base_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	PRIMARY KEY (base_id, name), 
	FOREIGN KEY(base_id, version) REFERENCES versions (base_id, number)
);
INSERT INTO "tags" VALUES(1,'v1',1);
CREATE TABLE versions (
	base_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	message TEXT NOT NULL, 
	dialect TEXT NOT NULL, 
	allows_cycles BOOLEAN NOT NULL, 
	git_commit TEXT, 
	rule_count INTEGER NOT NULL, 
	sources_hash TEXT NOT NULL, 
	importer_format INTEGER NOT NULL, 
	measures TEXT NOT NULL, 
	PRIMARY KEY (base_id, number), 
	FOREIGN KEY(base_id) REFERENCES bases (id)
);
INSERT INTO "versions" VALUES(1,1,'2026-12-20 07:36:18.000000','First','1',0,NULL,3,'8b5b29f0aeaf10d6c47330e8e185ea7af91aa32d577bb9b2739aaf928c03fc14',1,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
INSERT INTO "versions" VALUES(1,2,'2026-12-20 07:36:20.000000','','1',0,NULL,3,'03920bb84fec10862b3f2ef836393e72d627422bc1958949fd79ac40018f33e7',1,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
INSERT INTO "versions" VALUES(2,1,'2026-12-20 07:36:21.000000','','1',0,NULL,2,'17defe065aed059ba2c1583b9b9c61cd8e0791b9f2025420c83a7c3f3cfe0709',1,'{"jour":["1",{"[time]":1}],"an":["365",{"[time]":1}],"mois":["365/12",{"[time]":1}],"trimestre":["365/4",{"[time]":1}],"€":["1",{"[money]":1}],"k€":["1000",{"[money]":1}],"g":["1",{"[mass]":1}],"kg":["1000",{"[mass]":1}],"mg":["1/1000",{"[mass]":1}],"m":["1",{"[length]":1}],"km":["1000",{"[length]":1}],"cm":["1/100",{"[length]":1}],"mm":["1/1000",{"[length]":1}],"kW":["1",{"[power]":1}],"h":["1",{"[clock]":1}],"kWh":["1",{"[power]":1,"[clock]":1}],"mn":["1",{"[nautical]":1}],"noeud":["1",{"[nautical]":1,"[clock]":-1}],"%":["1/100",{}]}');
CREATE INDEX ix_rules_name ON rules (base_id, name);
COMMIT;
